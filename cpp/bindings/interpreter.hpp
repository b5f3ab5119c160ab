// Taking the GIL, releasing it and calling Python, in ways that survive the interpreter's exit.
//
// Once the interpreter is shutting down, CPython before 3.14 ends any other thread that asks for the GIL, by
// unwinding its stack. Through C++ frames that aborts the process, or frees Python objects without the GIL.
// Here such a thread stops where it is and sleeps until the process ends, as it does from 3.14 on.
#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <thread>

namespace snell::bindings {

namespace py = pybind11;

// The thread that shuts the interpreter down, which alone may still take the GIL. Set by an atexit handler.
inline std::atomic<std::thread::id> exiting_thread;

[[noreturn]] inline void sleep_until_exit() {
  while (true) std::this_thread::sleep_for(std::chrono::hours(1));
}

// Runs functions of Python's C API. They throw nothing, so any unwinding is the end of the thread.
template <class Action>
void without_unwinding(const Action& action) {
  struct Guard {
    bool returned = false;
    ~Guard() {
      if (!returned) sleep_until_exit();
    }
  } guard;
  action();
  guard.returned = true;
}

// Holds the GIL, on any thread.
class Gil {
 public:
  Gil() {
    // A helper thread has no Python state, and none can be made from an interpreter that is gone.
    const std::thread::id exiting = exiting_thread;
    if (exiting != std::thread::id() && exiting != std::this_thread::get_id() && Py_IsInitialized() == 0)
      sleep_until_exit();
    without_unwinding([&] { state_ = PyGILState_Ensure(); });
  }
  Gil(const Gil&) = delete;
  Gil& operator=(const Gil&) = delete;
  ~Gil() {
    without_unwinding([&] { PyGILState_Release(state_); });
  }

 private:
  PyGILState_STATE state_{};
};

// Releases the GIL, which this thread holds.
class NoGil {
 public:
  NoGil() = default;
  NoGil(const NoGil&) = delete;
  NoGil& operator=(const NoGil&) = delete;
  ~NoGil() {
    without_unwinding([&] { PyEval_RestoreThread(state_); });
  }

 private:
  PyThreadState* state_ = PyEval_SaveThread();
};

// function(arguments...). Python code gives up the GIL and asks for it again as it runs.
template <class... Arguments>
py::object call(py::handle function, Arguments&&... arguments) {
  const py::tuple packed = py::make_tuple(std::forward<Arguments>(arguments)...);
  PyObject* result = nullptr;
  without_unwinding([&] { result = PyObject_CallObject(function.ptr(), packed.ptr()); });
  if (result == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

}  // namespace snell::bindings

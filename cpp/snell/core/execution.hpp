// The one parallel loop, and the cancellation that goes with it.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <thread>
#include <vector>

namespace snell {

// The threads of one call. Make it on the calling thread.
class Execution {
 public:
  // `poll` runs on the calling thread every so often, and cancels the work by throwing.
  explicit Execution(int threads, std::function<void()> poll = {});

  std::size_t threads() const { return threads_; }

  // Throws if the work is cancelled. Long tasks and serial loops call it; it costs a read of the clock.
  void check();

  // Runs body(task, worker) for every task, with worker < threads(). The first exception cancels the rest and
  // is thrown again here. Tasks go to whichever worker is free, so give each its own output and reduce those
  // in order afterwards. A body does not call for_each.
  void for_each(std::size_t tasks, const std::function<void(std::size_t, std::size_t)>& body);

 private:
  std::size_t threads_;
  std::function<void()> poll_;
  std::thread::id caller_ = std::this_thread::get_id();
  std::chrono::steady_clock::time_point polled_ = std::chrono::steady_clock::now();
  std::atomic<bool> cancelled_ = false;
};

// Working memory for each worker, made by that worker when it first asks.
template <class T>
class PerWorker {
 public:
  explicit PerWorker(const Execution& execution) : items_(execution.threads()) {}

  template <class... Arguments>
  T& get(std::size_t worker, Arguments&&... arguments) {
    if (!items_[worker]) items_[worker] = std::make_unique<T>(std::forward<Arguments>(arguments)...);
    return *items_[worker];
  }

 private:
  std::vector<std::unique_ptr<T>> items_;
};

}  // namespace snell

#include "snell/core/execution.hpp"

#include <algorithm>
#include <exception>

#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>
#endif

namespace snell {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kPollInterval = std::chrono::milliseconds(50);

// Unwinds the other workers once one of them has failed.
struct Cancelled : std::exception {};

#if defined(_OPENMP) && !defined(KMP_VERSION_MAJOR)
// After a fork, GNU OpenMP waits for ever on threads that the child does not have. Releasing them beforehand
// makes parent and child each start new ones. LLVM's runtime does this by itself.
[[maybe_unused]] const int fork_handler =
    pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
#endif

template <class Work>
void run_on(int threads, const Work& work) {
  if (threads == 1) {
    work();
    return;
  }
#ifdef _OPENMP
#pragma omp parallel num_threads(threads)
#endif
  work();
}

}  // namespace

#ifdef _OPENMP
bool has_openmp() { return true; }
int openmp_thread_limit() { return std::min(omp_get_max_threads(), omp_get_thread_limit()); }
#else
bool has_openmp() { return false; }
int openmp_thread_limit() { return 1; }
#endif

Execution::Execution(int threads, std::function<void()> poll)
    : threads_(has_openmp() ? static_cast<std::size_t>(std::max(threads, 1)) : 1), poll_(std::move(poll)) {}

void Execution::check() {
  if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
  if (!poll_ || std::this_thread::get_id() != caller_ || Clock::now() - polled_ < kPollInterval) return;
  poll_();
  polled_ = Clock::now();
}

void Execution::for_each(std::size_t tasks, const std::function<void(std::size_t, std::size_t)>& body) {
  std::atomic<std::size_t> next = 0, finished = 0, workers = 0;
  std::exception_ptr failure;
  const auto work = [&] {
    const std::size_t worker = workers++;
    try {
      for (std::size_t task = next++; task < tasks; task = next++) {
        check();
        body(task, worker);
        ++finished;
      }
      // Only the caller can see an interrupt, so it keeps looking while the others finish.
      const auto idle = Clock::now();
      while (finished < tasks && std::this_thread::get_id() == caller_) {
        check();
        if (Clock::now() - idle < std::chrono::milliseconds(2)) {
          std::this_thread::yield();
        } else {
          std::this_thread::sleep_for(std::chrono::microseconds(100));
        }
      }
    } catch (...) {
      if (!cancelled_.exchange(true)) failure = std::current_exception();
    }
  };
  run_on(tasks > 1 ? static_cast<int>(threads_) : 1, work);
  cancelled_ = false;
  if (failure) std::rethrow_exception(failure);
}

}  // namespace snell

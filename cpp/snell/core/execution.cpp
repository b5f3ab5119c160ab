#include "snell/core/execution.hpp"

#include <algorithm>
#include <exception>

#include "snell/core/openmp.hpp"
#include "snell/core/team.hpp"

namespace snell {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto kPollInterval = std::chrono::milliseconds(50);

// Unwinds the other workers once one of them has failed.
struct Cancelled : std::exception {};

}  // namespace

Execution::Execution(int threads, std::function<void()> poll)
    : threads_(std::min(static_cast<std::size_t>(std::max(threads, 1)), openmp::most_threads())),
      poll_(std::move(poll)) {}

void Execution::check() {
  if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
  if (!poll_ || std::this_thread::get_id() != caller_ || Clock::now() - polled_ < kPollInterval) return;
  poll_();
  polled_ = Clock::now();
}

void Execution::for_each(std::size_t tasks, const std::function<void(std::size_t, std::size_t)>& body) {
  std::atomic<std::size_t> next = 0;
  std::exception_ptr failure;
  const auto attempt = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      if (!cancelled_.exchange(true)) failure = std::current_exception();
    }
  };
  const auto take_tasks = [&](std::size_t worker) {
    attempt([&] {
      for (std::size_t task = next++; task < tasks; task = next++) {
        check();
        body(task, worker);
      }
    });
  };
  // Only the caller can see an interrupt, so it keeps looking while the others finish.
  const auto watch = [&] { attempt([&] { check(); }); };
  share_work(std::min(threads_, tasks), std::cref(take_tasks), std::cref(watch));
  cancelled_ = false;
  if (failure) std::rethrow_exception(failure);
}

}  // namespace snell

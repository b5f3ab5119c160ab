#include "snell/core/team.hpp"

#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "snell/core/openmp.hpp"

namespace snell {
namespace {

// An idle helper stays awake for this long, which spans the serial work between the loops of a fit. It offers
// its core to other threads all the while.
constexpr std::chrono::microseconds kHelperPatience(300);
// The caller spins for about one short task before it sleeps. It does not offer its core, because a busy
// neighbour would keep that for a whole time slice, whereas a sleeper that is woken runs at once.
constexpr std::chrono::microseconds kCallerPatience(100);
// A sleeping caller wakes this often, well within the time that Ctrl-C may take.
constexpr std::chrono::milliseconds kCallerNap(10);

// True on a helper, and on a caller while it shares work.
thread_local bool in_shared_work = false;

template <class Condition, class Pause>
bool holds_within(std::chrono::microseconds patience, const Condition& holds, const Pause& pause) {
  const auto end = std::chrono::steady_clock::now() + patience;
  while (!holds()) {
    if (std::chrono::steady_clock::now() >= end) return false;
    pause();
  }
  return true;
}

// Leaves the core's resources to its other hardware thread for a moment.
void relax() {
#ifdef __x86_64__
  __builtin_ia32_pause();
#endif
}

class Team {
 public:
  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  ~Team() {
    for (Helper& helper : helpers_) tell(helper, State::dismissed);
    for (Helper& helper : helpers_) helper.thread.join();
  }

  void share(std::size_t threads, const std::function<void(std::size_t)>& work,
             const std::function<void()>& while_waiting) {
    const std::size_t invited = recruit(threads - 1);
    work_ = &work;
    for (std::size_t k = 0; k < invited; ++k) tell(helpers_[k], State::invited);
    work(0);
    for (std::size_t k = 0; k < invited; ++k) change(helpers_[k], State::invited, State::idle);
    for (std::size_t k = 0; k < invited; ++k) wait_for(helpers_[k], while_waiting);
  }

 private:
  enum class State { idle, asleep, invited, working, dismissed };

  // Each has a cache line to itself, since it reads its state without pause.
  struct alignas(64) Helper {
    std::atomic<State> state = State::idle;
    std::thread thread;
  };

  static bool change(Helper& helper, State from, State to) {
    return helper.state.compare_exchange_strong(from, to);
  }

  // Not through a condition variable: in glibc, signalling one can wait for earlier sleepers to be scheduled.
  static void tell(Helper& helper, State state) {
    if (helper.state.exchange(state) == State::asleep) helper.state.notify_one();
  }

  // Starts helpers until there are as many as wanted or the system refuses, and says how many can be used.
  std::size_t recruit(std::size_t wanted) {
    while (helpers_.size() < wanted) {
      Helper& helper = helpers_.emplace_back();
      try {
        helper.thread =
            std::thread([this, &helper, number = helpers_.size(), cpus = openmp::cpus_of_all_places()] {
              openmp::run_on(cpus);
              serve(helper, number);
            });
      } catch (const std::exception&) {
        helpers_.pop_back();
        break;
      }
    }
    return std::min(wanted, helpers_.size());
  }

  void serve(Helper& helper, std::size_t number) {
    in_shared_work = true;
    const auto called = [&] { return helper.state != State::idle; };
    while (helper.state != State::dismissed) {
      if (change(helper, State::invited, State::working)) {
        (*work_)(number);
        helper.state = State::idle;
        wake_caller();
      } else if (!holds_within(passive_ ? kNoPatience : kHelperPatience, called, std::this_thread::yield) &&
                 change(helper, State::idle, State::asleep)) {
        helper.state.wait(State::asleep);
      }
    }
  }

  void wake_caller() {
    if (!caller_asleep_) return;
    // Once the lock is free, the caller has either seen the new state or begun to wait.
    mutex_.lock();
    mutex_.unlock();
    finished_.notify_one();
  }

  void wait_for(const Helper& helper, const std::function<void()>& while_waiting) {
    const auto done = [&] { return helper.state != State::working; };
    if (holds_within(passive_ ? kNoPatience : kCallerPatience, done, relax)) return;
    const auto nap = [&] {
      std::unique_lock lock(mutex_);
      return finished_.wait_for(lock, kCallerNap, done);
    };
    caller_asleep_ = true;
    while (!nap()) while_waiting();
    caller_asleep_ = false;
  }

  static constexpr std::chrono::microseconds kNoPatience{0};

  const bool passive_ = openmp::waits_passively();
  const std::function<void(std::size_t)>* work_ = nullptr;
  std::deque<Helper> helpers_;
  std::atomic<bool> caller_asleep_ = false;
  std::mutex mutex_;
  std::condition_variable finished_;
};

// Each calling thread has its own team, so that calls from several threads do not wait for each other.
class OwnTeam {
 public:
  OwnTeam() = default;
  OwnTeam(const OwnTeam&) = delete;
  OwnTeam& operator=(const OwnTeam&) = delete;
  ~OwnTeam() { dismiss(); }

  Team& get() {
    if (team_ == nullptr) team_ = new Team;
    return *team_;
  }

  // A callback may fork or exit in the middle of a loop. Its helpers cannot be joined then, and are left.
  void dismiss() {
    if (in_shared_work) return;
    delete team_;
    team_ = nullptr;
  }

 private:
  Team* team_ = nullptr;
};

thread_local OwnTeam own_team;

// A forked child has none of its parent's threads. With the team dismissed first, each starts a new one.
void before_fork() noexcept { own_team.dismiss(); }

// LLVM's OpenMP holds a lock through a fork, and a helper that has ever called it needs that lock to end.
// Handlers run in reverse order, so OpenMP is made to start, and to register its own, before this one.
int register_fork_handler() noexcept {
  openmp::most_threads();
  return pthread_atfork(before_fork, nullptr, nullptr);
}
[[maybe_unused]] const int fork_handler = register_fork_handler();

}  // namespace

void share_work(std::size_t threads, const std::function<void(std::size_t)>& work,
                const std::function<void()>& while_waiting) {
  if (threads < 2 || in_shared_work) {
    work(0);
    return;
  }
  Team& team = own_team.get();
  const struct Sharing {
    Sharing() { in_shared_work = true; }
    ~Sharing() { in_shared_work = false; }
  } sharing;
  team.share(threads, work, while_waiting);
}

}  // namespace snell

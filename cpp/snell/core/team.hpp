// The threads that help a calling thread with its parallel loops.
//
// An OpenMP parallel region ends only when every thread of its team has passed through it, and GNU's threads
// spin while they wait. When other processes share the cores, each short loop then costs a time slice of the
// scheduler. The wait policy that would stop the spinning belongs to the whole process, not to one library.
// So snell keeps threads of its own. They are invited to a loop, and the caller withdraws any invitation that
// has not been taken up by the time the work is done.
#pragma once

#include <cstddef>
#include <functional>

namespace snell {

// Runs work(0) on this thread, and work(k) for 0 < k < threads on each helper that arrives before work(0)
// returns. Then waits for those helpers, and calls `while_waiting` every few milliseconds until they finish.
// Neither function may throw. There are fewer helpers if the system refuses more, and none inside other work.
void share_work(std::size_t threads, const std::function<void(std::size_t)>& work,
                const std::function<void()>& while_waiting);

}  // namespace snell

// What OpenMP's settings allow. They say how many threads snell uses and where; team.hpp starts the threads.
#pragma once

#include <cstddef>
#include <vector>

namespace snell::openmp {

bool available();
// The default for this thread, which follows OMP_NUM_THREADS and threadpoolctl; 1 without OpenMP.
std::size_t default_threads();
// OMP_THREAD_LIMIT, which caps an explicit request too; 1 without OpenMP.
std::size_t most_threads();
// Whether OMP_WAIT_POLICY asks idle threads to sleep at once.
bool waits_passively();

// Under OMP_PROC_BIND or OMP_PLACES, the runtime pins the main thread to the first place, and new threads
// inherit that mask. For a thread pinned in this way, the CPUs of all the places; for any other, none.
std::vector<int> cpus_of_all_places();
// Lets this thread run on these CPUs. With none, its mask stays as it is.
void run_on(const std::vector<int>& cpus);

}  // namespace snell::openmp

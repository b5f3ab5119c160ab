#include "snell/core/openmp.hpp"

#include <strings.h>

#include <algorithm>
#include <cstdlib>

#ifdef _OPENMP
#include <omp.h>
#include <sched.h>
#endif

namespace snell::openmp {

#ifdef _OPENMP
bool available() { return true; }
std::size_t most_threads() { return static_cast<std::size_t>(omp_get_thread_limit()); }
std::size_t default_threads() {
  return std::min(static_cast<std::size_t>(omp_get_max_threads()), most_threads());
}
#else
bool available() { return false; }
std::size_t most_threads() { return 1; }
std::size_t default_threads() { return 1; }
#endif

bool waits_passively() {
  const char* policy = std::getenv("OMP_WAIT_POLICY");
  return policy != nullptr && strcasecmp(policy, "passive") == 0;
}

#if defined(_OPENMP) && defined(__linux__)
namespace {

std::vector<int> cpus_of_places(int count) {
  std::vector<int> cpus;
  for (int place = 0; place < count; ++place) {
    const std::size_t known = cpus.size();
    cpus.resize(known + static_cast<std::size_t>(omp_get_place_num_procs(place)));
    omp_get_place_proc_ids(place, cpus.data() + known);
  }
  std::sort(cpus.begin(), cpus.end());
  cpus.erase(std::unique(cpus.begin(), cpus.end()), cpus.end());
  return cpus;
}

cpu_set_t mask_of(const std::vector<int>& cpus) {
  cpu_set_t mask;
  CPU_ZERO(&mask);
  for (const int cpu : cpus) CPU_SET(cpu, &mask);
  return mask;
}

}  // namespace

std::vector<int> cpus_of_all_places() {
  // The policy `primary` asks for every thread to share the first place. Its name differs between versions.
  const omp_proc_bind_t policy = omp_get_proc_bind();
  const bool spreads =
      policy == omp_proc_bind_true || policy == omp_proc_bind_close || policy == omp_proc_bind_spread;
  if (!spreads || omp_get_num_places() < 2) return {};
  const cpu_set_t first = mask_of(cpus_of_places(1));
  cpu_set_t own;
  if (sched_getaffinity(0, sizeof own, &own) != 0 || !CPU_EQUAL(&own, &first)) return {};
  return cpus_of_places(omp_get_num_places());
}

void run_on(const std::vector<int>& cpus) {
  if (cpus.empty()) return;
  // If the system refuses, the thread keeps the mask that it inherited, which is slower but still right.
  const cpu_set_t mask = mask_of(cpus);
  sched_setaffinity(0, sizeof mask, &mask);
}
#else
std::vector<int> cpus_of_all_places() { return {}; }
void run_on(const std::vector<int>& /*cpus*/) {}
#endif

}  // namespace snell::openmp

// A parallel loop whose results are combined in a fixed order, in bounded memory.
#pragma once

#include <algorithm>
#include <vector>

#include "snell/core/execution.hpp"

namespace snell::variance {

// Calls fold(work(task, worker)) for each task, with the folds in the order of the tasks.
template <class Work, class Fold>
void fold_in_order(Execution& execution, std::size_t tasks, Work work, Fold fold) {
  const std::size_t wave = 64 * execution.threads();
  for (std::size_t first = 0; first < tasks; first += wave) {
    std::vector<decltype(work(first, first))> results(std::min(wave, tasks - first));
    execution.for_each(results.size(), [&](std::size_t task, std::size_t worker) {
      results[task] = work(first + task, worker);
    });
    for (auto& result : results) fold(result);
  }
}

}  // namespace snell::variance

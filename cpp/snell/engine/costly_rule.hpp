// What rules that simulate have in common: they value only the paths where the answer can matter.
#pragma once

#include "snell/engine/strategy.hpp"

namespace snell {

// Lists the places that need a continuation value, and sets `out` to kNever.
inline void places_to_value(const Problem& problem, size_t date, const PathBlock& paths, Workspace& work,
                            std::vector<unsigned>& places, double* out) {
  problem.right().payoff(date, paths, work, out);
  places.clear();
  for (unsigned i = 0; i < paths.size; ++i) {
    if (work.values_wanted || out[i] > 0) places.push_back(i);
  }
  fill(out, paths.size, kNever);
}

}  // namespace snell

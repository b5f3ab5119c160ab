// Ehrlichman's potential: how far a bracket is from yielding a delta-root, and where to look next.
#pragma once

#include "snell/tools/optimize/roots/envelopes.hpp"

namespace snell::optimize {

// `left` is known not to be positive, and `right` to be positive.
struct Bracket {
  Node left, right;

  // The square root of the potential (4.13).
  double root_potential() const;
  // Equation (4.4), which cuts the root potential to about a third whichever sign is found there.
  double next_point() const;
};

// The sequence (4.15), of which Table 4.1 is the start: a root potential of at most thresholds[s] tolerances
// needs at most s more intervals.
const std::vector<double>& potential_thresholds();
// Theorem 4.10's bound, for a root potential of this many tolerances.
double intervals_needed(double root_potential);

}  // namespace snell::optimize

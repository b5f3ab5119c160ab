// A function of rounded inputs is flat between its steps. Differences that fit on one step show no slope, and
// look just like those at a minimum. Only a walk to the step's edge tells the two apart.
#pragma once

#include "snell/tools/optimize/approximation/problem.hpp"

namespace snell::optimize {

struct AxisWalk {
  size_t coordinate;
  double from;   // The first distance tried: the width of the run's own differences.
  double to;     // The last.
  double noise;  // Of one measurement, as far as it reaches a difference.
  size_t spare;  // The evaluations that the walk must leave.
};

// Walks both ways from x along one coordinate. If the function stays level and then jumps down, returns the
// length of the level stretch; otherwise, or if the budget runs out, returns 0.
double plateau_length(Problem& problem, Point x, const AxisWalk& walk);

// Whether the function is clearly lower at the walk's first distance from x, on either side.
bool falls_nearby(Problem& problem, Point x, const AxisWalk& walk);

}  // namespace snell::optimize

// The one loop of stochastic approximation: x <- x - a_n * (noisy direction), kept within the bounds.
#pragma once

#include "snell/core/execution.hpp"
#include "snell/tools/optimize/approximation/calibration.hpp"

namespace snell::optimize {

enum class Ending { finished, stopped, diverged, decreasing, still_moving, plateau };

// Every iteration at first, then every second, every fourth and so on, and always the last.
struct Trace {
  Vector iteration, evaluations, level, step, width;
  Vector x;  // One iterate per row.
};

struct Approximation {
  Vector x;
  Gains gains;
  Ending ending = Ending::finished;
  size_t iterations = 0;
  size_t averaged = 0;
  Trace trace;
};

// Sees each new iterate, its number and its level, and returns true to stop the run.
using Observer = std::function<bool(Point x, size_t iteration, double level)>;

// `calibration` is null if all the gains are given, and `observer` may be empty.
Approximation approximate(Problem& problem, Gradient& gradient, Calibration* calibration, Point start,
                          const Gains& gains, bool average, const Observer& observer, Execution& execution);

}  // namespace snell::optimize

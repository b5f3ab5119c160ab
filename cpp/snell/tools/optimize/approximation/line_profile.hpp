// The shape of a noisy function near a point, from five points on each of a few lines through it.
#pragma once

#include "snell/tools/optimize/approximation/problem.hpp"

namespace snell::optimize {

// Each figure is in the function's units, over one span of the probes: t f', t^2 f'' and t^3 f'''.
struct LineProfile {
  double noise = 0;  // Of one measurement, as far as it reaches a difference.
  double slope = 0;
  double curvature = 0;
  double third_difference = 0;
  bool saturated = false;  // The outer probes lie beyond the bowl of the function.
};

// Probes centre + k * offset for k from -2 to 2, and the inner pair again: 7 evaluations for each offset.
LineProfile profile_lines(Problem& problem, Point centre, std::span<const Vector> offsets);

}  // namespace snell::optimize

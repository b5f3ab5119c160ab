// The default method's fit. Going back from the last date, each spline is fitted to the larger of the payoff
// and the next spline's exact mean, a target with no noise.
#pragma once

#include "snell/methods/ridge_splines/spline_martingale.hpp"

namespace snell {

// The last two dates have no good fit to start from, and get twice the iterations.
inline constexpr size_t kColdDates = 2, kColdEffort = 2;

struct RidgeSettings {
  size_t paths;  // A multiple of simd::kFitTile.
  size_t ridges, iterations;
  InputPlan inputs;
};

void require_valid(const Problem& problem, const RidgeSettings& settings);

Splines fit_ridge_splines(const Problem& problem, const RidgeSettings& settings, const Stream& stream,
                          Execution& execution);

}  // namespace snell

// How fast the chance falls that a rival's sample mean beats the best design's (Xiong 2005, section 4.1).
//
// With N replications of the best design and x N of the rival, paired as far as they go, the chance is about
// exp(N H(x)). A curve holds the cost -1 / H against 1 / x. For Gaussian designs that is straight on each
// side of x = 1, so it is exact for them and needs few points for others.
#pragma once

#include "snell/core/execution.hpp"
#include "snell/tools/selection/paired.hpp"

namespace snell::selection {

class RateCurve {
 public:
  // Up to this many samples, a curve is drawn through fewer points.
  static constexpr size_t kShortSample = 4096;

  RateCurve() = default;
  // `gap` is the best design's lead in the mean, and is positive.
  static RateCurve gaussian(double gap, double best_variance, double rival_variance, double covariance);
  // From the joint cumulant generating function of paired samples, whose own means are not used.
  static RateCurve sampled(double gap, Values best, Values rival, Execution& execution);

  // Xiong's H^-1: the least x whose cost is at most `cost`, or infinity. The cost need not be monotone.
  double least_ratio(double cost) const;
  double least_cost() const { return std::ranges::min(costs_); }
  // At x = 1, where the pairing gives the curve a corner.
  double cost_when_equal() const;

 private:
  Vector inverse_ratios_, costs_;
};

}  // namespace snell::selection

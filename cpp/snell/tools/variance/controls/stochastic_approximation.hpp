// The projected recursion of Kim's (2006) Figure 2.1, one batch at a time.
#pragma once

#include "snell/tools/variance/controls/descent.hpp"

namespace snell::variance {

// The gain of batch k, counted from 1.
using Gain = std::function<double(size_t)>;

// With no gain given, the gain is a matrix: 4 / (k + 3) times the inverse of the curvature, averaged over the
// batches so far. That is free of the units of the response and of each parameter, so nothing needs tuning.
// k stands still while the variance is falling fast.
class StochasticApproximation {
 public:
  explicit StochasticApproximation(const Parameters& parameters, Gain gain = {})
      : parameters_(parameters), gain_(std::move(gain)), theta_(parameters.start), descent_(parameters) {}

  const Vector& theta() const { return theta_; }

  // `control` holds the fresh batch's values at theta().
  void update(const Sample& batch, Vector control, Execution& execution);

 private:
  const Parameters& parameters_;
  Gain gain_;
  Vector theta_, curvature_;
  Descent descent_;
  size_t batches_ = 0, settled_ = 0;
};

}  // namespace snell::variance

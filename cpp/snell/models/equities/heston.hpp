// Heston's stochastic volatility, by Andersen's quadratic-exponential scheme or by Euler's on the logarithms.
#pragma once

#include "snell/models/model.hpp"
#include "snell/models/surprises/loaded_surprise.hpp"
#include "snell/simd/models/heston.hpp"

namespace snell {

struct HestonTerms {
  double unit, spot, v0, kappa, correlation;
  bool log_euler;               // The second row of the state is then the logarithm of the variance.
  std::vector<double> lengths;  // Of each step, in years.
  std::vector<double> carry;    // The integral of rate less yield over each step.
  std::vector<double> theta, vol_of_vol;  // Over each step.
};

// Training paths start with their variances times exp(this * amount * normal).
inline constexpr double kVarianceScatter = 0.5;

simd::QuadraticExponential quadratic_exponential(const HestonTerms& terms, size_t step);

class Heston : public Model {
 public:
  explicit Heston(HestonTerms terms);

  void start(PathBlock& paths) const override;
  void advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const override;
  const Surprise& surprise() const override { return surprise_; }
  void forecast(size_t step, const PathBlock& paths, Rows work, Rows mean, Rows loadings) const override;
  void forecast_pivot(size_t step, const PathBlock& paths, Rows out) const override;
  PivotSlopes pivot_slopes(size_t step) const override {
    return {steps_[step].on_end, steps_[step].unexplained};
  }
  void disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                Execution& execution) const override;

 private:
  HestonTerms terms_;
  LoadedSurprise surprise_{2, 2};
  std::vector<simd::QuadraticExponential> steps_;
  double total_variance_ = 0;
};

}  // namespace snell

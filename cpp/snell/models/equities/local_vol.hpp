// Correlated assets whose volatilities depend on time and on their own prices.
//
// With z a standard normal, a log price x moves by
//   carry + a z + b z^2 - log E exp(a z + b z^2),   log E exp(...) = (a^2 / (1 - 2 b) - log(1 - 2 b)) / 2,
// so every forward is exact. The deviation a and the bend b are those of Platen's explicit scheme, whose weak
// order is two. Let s(x) be the root of the local variance's integral over the step, and let s+ and s- be its
// values at x + carry - s^2 / 2 +- s. Then
//   b = (s+ - s-) / 4,   a = (s+ + s- + 2 s) / 4 - b s.
// These need no derivative of the surface, so its kinks do no harm.
#pragma once

#include "snell/models/equities/black_scholes.hpp"
#include "snell/simd/models/local_vol.hpp"

namespace snell {

// One asset's s, by step and then at the log prices first + k * spacing.
struct LocalDeviations {
  double first, spacing;
  size_t nodes;
  std::vector<double> values;
};

class LocalVol : public Model {
 public:
  // `typical` has the spots, the dividends and volatilities of about the right size. `carry` goes by step,
  // then asset. `hedged` says whether martingales should use the remainder.
  LocalVol(LognormalSteps typical, Correlation correlation, std::vector<double> carry,
           std::vector<LocalDeviations> deviations, bool hedged);

  void start(PathBlock& paths) const override { typical_.start(paths); }
  void advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const override;
  const Surprise& surprise() const override { return surprise_; }
  StepLaw law(size_t step) const override { return typical_.law(step); }
  void forecast(size_t step, const PathBlock& paths, Rows work, Rows mean, Rows spread) const override;
  void disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                Execution& execution) const override {
    typical_.disperse(paths, amounts, stream, work, execution);
  }

 private:
  simd::LocalStep step_of(size_t step, size_t asset) const;

  BlackScholes typical_;
  ScaledSurprise surprise_;
  std::vector<double> carry_;
  std::vector<LocalDeviations> deviations_;  // Once built, the values are a.
  std::vector<std::vector<double>> bends_;
};

}  // namespace snell

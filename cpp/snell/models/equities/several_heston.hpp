// Several assets, each under Heston's model by the quadratic-exponential scheme. The state is the log prices
// and then the variances.
//
// The prices' Brownian motions W have the correlations C. A variance is driven by rho W + sqrt(1 - rho^2) Z,
// with its own asset's W and a Z that is independent of all else. So any C and any rho's go together.
#pragma once

#include "snell/models/equities/black_scholes.hpp"
#include "snell/models/equities/heston.hpp"

namespace snell {

class SeveralHeston : public Model {
 public:
  // `typical` has the spots, and volatilities of about the right size. `hedged` says whether martingales
  // should use the remainder.
  SeveralHeston(LognormalSteps typical, const Correlation& correlation,
                const std::vector<HestonTerms>& assets, bool hedged);

  void start(PathBlock& paths) const override;
  void advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const override;
  const Surprise& surprise() const override { return surprise_; }
  StepLaw law(size_t step) const override { return typical_.law(step); }
  void forecast(size_t step, const PathBlock& paths, Rows work, Rows mean, Rows spread) const override;
  void disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                Execution& execution) const override;

 private:
  SeveralHeston(LognormalSteps typical, const Correlation& correlation, Correlation joint,
                const std::vector<HestonTerms>& assets, bool hedged);

  // Of rows that go by coordinate, an asset's two: its price's and its variance's.
  template <class T>
  simd::RowsOf<T> of_asset(simd::RowsOf<T> rows, size_t asset) const {
    return {rows[asset], rows.stride * shape().assets};
  }

  BlackScholes typical_;
  Correlation joint_;  // Of all the coordinates.
  ScaledSurprise surprise_;
  std::vector<double> variances_, correlations_;   // By asset: v0 and rho.
  std::vector<simd::QuadraticExponential> steps_;  // By step, then asset.
};

}  // namespace snell

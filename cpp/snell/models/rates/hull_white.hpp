// Hull and White's short rate, with any number of factors x. The bond that pays 1 at T costs
//   P(t, T) = P(0, T) / P(0, t) * exp(-B . x - B' y(t) B / 2),   B[i] = (1 - exp(-a[i] (T - t))) / a[i],
// where a are the reversions and y(t) is the covariance of x(t). python/snell/_models/rates/hull_white.py
// gives the steps of x.
#pragma once

#include "snell/models/linear_gaussian.hpp"

namespace snell {

struct HullWhiteTerms {
  std::vector<double> reversion;
  std::vector<double> times;
  std::vector<double> covariance;  // y, by date.
  // Today's forward rates: rates[i] holds from starts[i] on, and the first before that too.
  std::vector<double> starts, rates;
};

class HullWhite : public LinearGaussian {
 public:
  HullWhite(LinearSteps steps, HullWhiteTerms terms);

  void advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const override;
  void bond(size_t date, double maturity, const PathBlock& paths, double* out) const override;
  void step_deflator(size_t step, const PathBlock& paths, double* out) const override;

 private:
  // The integral of today's forward rates up to this time.
  double accrued(double time) const;
  // out = exp(level - B . x - B' y B / 2)
  void relative_bond(size_t date, double maturity, double level, const PathBlock& paths, double* out) const;

  HullWhiteTerms terms_;
  std::vector<double> accrued_;  // At each of the starts.
};

}  // namespace snell

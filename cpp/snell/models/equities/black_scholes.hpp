// Correlated geometric Brownian motions, stepped exactly, with cash dividends.
#pragma once

#include <memory>

#include "snell/models/model.hpp"
#include "snell/models/surprises/correlated_surprise.hpp"

namespace snell {

// The tables go by step, then asset.
struct LognormalSteps {
  double unit;
  std::vector<double> spots;
  std::vector<double> drift, deviation;  // Of the log price.
  std::vector<double> cash;              // Paid at the end of the step. Empty if nothing ever is.
};

class BlackScholes : public Model {
 public:
  // A model that adds to these steps may ask for more rows of work.
  BlackScholes(LognormalSteps steps, Correlation correlation, size_t least_work = 0);

  void start(PathBlock& paths) const override;
  void advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const override;
  const Surprise& surprise() const override { return surprise_; }
  StepLaw law(size_t step) const override;
  void forecast(size_t step, const PathBlock& paths, Rows work, Rows mean, Rows spread) const override;
  void disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                Execution& execution) const override;

  // For models that have other volatilities, and the same assets.
  size_t steps() const { return steps_.drift.size() / shape().assets; }
  const Correlation& correlation() const { return correlation_; }
  // Takes any cash dividend at the end of the step off the log price x.
  void pay_dividend(size_t step, size_t asset, size_t n, double* x) const;
  // Keeps a price that dividends have wiped out from distorting a fit.
  void floor_forecast(size_t asset, size_t n, double* mean) const;

 private:
  LognormalSteps steps_;
  Correlation correlation_;
  SharedSurprise surprise_;
  std::vector<double> origin_, total_deviation_;
};

}  // namespace snell

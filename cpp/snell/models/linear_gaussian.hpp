// A state whose every step is linear and Gaussian, and so exact:
//   next = transition[step] * state + drift[step] + loadings[step] * normals.
// A mean-reverting commodity is this alone, and Hull and White's rates add a discount to it.
#pragma once

#include "snell/models/model.hpp"
#include "snell/models/surprises/factor_surprise.hpp"

namespace snell {

// The matrices are row-major, and the last three go by step.
struct LinearSteps {
  size_t assets;  // 0, or 1 if the first coordinate is a log price.
  double unit;
  std::vector<double> initial;
  std::vector<double> scatter;  // Loadings that give about the spread of the last date.
  std::vector<double> transition, drift, loadings;
};

class LinearGaussian : public Model {
 public:
  explicit LinearGaussian(LinearSteps steps, bool deflator = false);

  void start(PathBlock& paths) const override;
  void advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const override;
  const Surprise& surprise() const override { return surprise_; }
  void forecast(size_t step, const PathBlock& paths, Rows work, Rows mean, Rows spread) const override;
  void disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                Execution& execution) const override;

 protected:
  size_t coordinates() const { return steps_.initial.size(); }
  size_t steps() const { return surprise_.steps(); }

 private:
  LinearSteps steps_;
  FactorSurprise surprise_;
};

}  // namespace snell

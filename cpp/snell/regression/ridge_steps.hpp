// The two steps that one set of normal equations gives: new weights for the ridges as they stand, and a
// Levenberg-Marquardt step that also turns and moves them.
#pragma once

#include "snell/regression/ridge_passes.hpp"

namespace snell {

// Factors a symmetric matrix with the vectorised kernel, which needs a size that is a multiple of 8.
class Cholesky {
 public:
  // Returns the rows whose lower triangle the caller fills.
  Rows reset(size_t size);
  bool factor();
  std::vector<double> solve(std::vector<double> right) const;

 private:
  size_t size_ = 0, padded_ = 0;
  Block matrix_;
};

struct Pruning {
  size_t most;      // The ridges that may lose their weight,
  double saliency;  // if that adds less than this to the loss.
};

// Least squares for everything but the ridges' directions and knots. `prior` pulls weights towards 0. Updates
// the gradient to match, and returns the fall in the loss that the equations predict.
double refit_weights(NormalEquations& equations, double prior, const Pruning& pruning, RidgeSpline& spline);

// The change in every unknown. Ridges of no weight stay as they are. Empty if the damping is too small.
std::vector<double> damped_step(const NormalEquations& equations, const RidgeSpline& spline, double prior,
                                double damping, Cholesky& cholesky);

RidgeSpline moved(RidgeSpline spline, const std::vector<double>& step, double length);

}  // namespace snell

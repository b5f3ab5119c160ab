// The two kinds of step in a fit: the best coefficients for the ridges as they stand, and a
// Levenberg-Marquardt step that turns, moves and softens the ridges.
#pragma once

#include <optional>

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

// A ridge bends over this many standard deviations of the inputs. The first is finer than the samples can
// show. Beyond the second it is a parabola, and only its weight would grow.
inline constexpr double kSharpest = 1e-3, kSoftest = 2;

struct Pruning {
  size_t most;               // The ridges that may be dropped,
  double saliency;           // if that adds less than this to the loss.
  double least_support = 0;  // A ridge whose weighted sum of squares is below this is dropped in any case.
};

struct Solution {
  WhiteSpline spline;
  double loss;  // The weighted sum of squared residuals.

  // The prior adds its strength times the sum of the squared coefficients. Without it, pairs of huge ridges
  // make spikes between the samples.
  double objective(double prior) const;
};

// The coefficients with the least objective.
Solution solve_coefficients(const TermProducts& products, std::vector<Ridge> ridges, double prior,
                            const Pruning& pruning);

// The ridges after a step, or nothing if the damping is too small.
std::optional<std::vector<Ridge>> damped_step(const NormalEquations& equations, const WhiteSpline& spline,
                                              double prior, double damping, Cholesky& cholesky);

}  // namespace snell

// The two passes over the samples that the fit of a ridge spline needs: one for the coefficients, in which
// the spline is linear, and one for a Gauss-Newton step that also moves the ridges.
#pragma once

#include "snell/regression/gauss_newton.hpp"

namespace snell {

// The products of the fixed terms, the ridges and the target, in that order: the lower triangle of a square.
// Soft ridges are nearly collinear, so these sums are in double precision.
struct TermProducts {
  size_t terms;  // Without the target.
  std::vector<double> sums;

  double operator()(size_t row, size_t column) const { return sums[row * (terms + 1) + column]; }
};

TermProducts multiply_terms(const RidgeSamples& samples, const std::vector<Ridge>& ridges,
                            Execution& execution);

// The unknowns are the fixed terms' coefficients and then, for each ridge, its affine function and its
// softness, both times its weight. A ridge's term is homogeneous in those, so its derivatives are psi' x and
// psi''.
//
// The gradient comes from every sample, so the steps lead to the true least squares. The matrix only shapes
// them and costs the most, so it comes from a share of the samples.
class NormalEquations {
 public:
  // Of so many tiles of samples, those that the matrix comes from.
  static size_t matrix_tiles(size_t unknowns, size_t tiles);

  void build(const RidgeSamples& samples, const WhiteSpline& spline, Execution& execution);

  size_t size = 0;
  Block matrix;  // Its lower triangle.
  std::vector<double> gradient;
  std::vector<double> activity;  // For each ridge, the weighted sum of psi'^2 over every sample.
  AlignedVector<float> residuals;

 private:
  struct Scratch;
  struct Sums;

  void add_tile(const RidgeSamples& samples, const WhiteSpline& spline, size_t index, Scratch& scratch,
                Sums& sums);

  size_t kept_tiles_ = 0;
  std::vector<float> affines_;
  GaussNewtonMatrix products_;
};

}  // namespace snell

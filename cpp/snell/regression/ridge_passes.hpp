// The two passes over the samples that a Gauss-Newton step of a ridge spline needs.
//
// A spline is a list of units: the linear part, the edges, then the ridges. Each is an affine function on the
// samples where it is active, so with those sets held fixed the fit is linear in every unit's coefficients.
#pragma once

#include "snell/regression/ridge_samples.hpp"

namespace snell {

struct Residuals {
  AlignedVector<float> values;
  std::vector<double> tile_losses;
  std::vector<size_t> active;  // The samples on the positive side of each ridge.
  double loss = 0;
};

void find_residuals(const RidgeSamples& samples, const RidgeSpline& spline, Residuals& out,
                    Execution& execution);

// The unknowns are each unit's coefficients in turn, then the edges' growths.
class NormalEquations {
 public:
  // It is fastest when ridges are active on few samples, and the busiest come first.
  void build(const RidgeSamples& samples, const RidgeSpline& spline, const Residuals& residuals,
             Execution& execution);

  size_t size = 0;
  Block matrix;
  std::vector<double> gradient;

 private:
  struct Sums {
    AlignedVector<float>
        units;  // For each unit, the inputs' second moments against each column up to its own.
    std::vector<double> curves;  // For each edge, its curve against the residual and the curves.
  };
  struct Scratch;

  void add_tile(const RidgeSamples& samples, size_t index, const std::vector<float>& ridges,
                const float* residual, Scratch& scratch, Sums& sums) const;
  void assemble(size_t unit, size_t width, size_t edges);

  size_t units_ = 0, moments_ = 0;
  std::vector<size_t> offsets_;
  std::vector<Sums> sums_;
};

}  // namespace snell

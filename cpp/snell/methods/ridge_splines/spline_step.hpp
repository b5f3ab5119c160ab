// One step's spline, made ready for the kernels: its value at the inputs, and its exact mean given a
// forecast.
#pragma once

#include "snell/inputs/gaussian_inputs.hpp"
#include "snell/simd/splines/quick.hpp"

namespace snell {

// What a step's edges need to know besides its inputs.
struct StepEvents {
  std::optional<Crossings> crossings;
  const double* jumps = nullptr;
};

class SplineStep {
 public:
  SplineStep(const GaussianInputs& inputs, size_t step, const RidgeSpline& spline);

  void value(ConstRows realised, ConstRows forecast, const StepEvents& events, size_t n, double* out) const;
  // Adds the controls, each times its coefficient.
  void add_controls(ConstRows controls, size_t n, double* out) const;
  // `scratch` has a row for each input.
  void mean(ConstRows forecast, size_t n, Rows scratch, double* out) const;
  // In spline_slopes.cpp. Adds factors times the mean's derivatives, as `GaussianInputs` lays them out. The
  // model has no jumps, and no edge is a returning one. `scratch` has `derivative_rows`.
  size_t derivative_rows() const;
  void add_derivatives(ConstRows forecast, const double* factors, size_t n, Rows scratch, Rows out) const;

 private:
  // One edge under one component of the jumps.
  struct EdgePart {
    size_t edge;
    double shift, growth;
    std::vector<double> level, moments;
  };

  // What the kernels in single precision take. It is empty if they are not used.
  struct Quick {
    double scale = 0;
    std::vector<float> weights, ones, deviations;
  };

  bool is_quick() const { return !quick_.weights.empty(); }
  void round_weights();
  simd::QuickHinges quick_hinges() const;
  void add_hinge_values(ConstRows realised, size_t n, double* out) const;
  void add_hinge_means(ConstRows forecast, size_t n, double* out) const;
  void add_ridge(const double* ridge, double weight, const JumpComponent& jump);
  void add_edge(size_t edge, const JumpComponent& jump);
  // The covariance of two linear functions of the inputs, as an affine function of the varying covariances.
  std::vector<double> covariance(const double* first, const double* second, const JumpComponent& jump) const;
  void add_hinge_derivatives(ConstRows forecast, const double* factors, size_t n, Rows scratch,
                             Rows out) const;
  void add_edge_derivatives(const EdgePart& part, ConstRows forecast, const double* factors, size_t n,
                            Rows scratch, Rows out) const;
  void start_linear(ConstRows x, double shift, size_t n, double* out) const;

  const GaussianInputs* inputs_;
  RidgeSpline spline_;
  std::vector<double> fixed_covariance_;
  double mean_jump_ = 0;
  // A hinge for each ridge and component. Without varying covariances they are scaled to variance 1.
  std::vector<double> levels_, weights_, variances_;
  std::vector<EdgePart> edge_parts_;
  Quick quick_;
};

// Sums the derivatives of several splines' means, each times factor(spline, path), into `out`. It serves
// `Martingale::differentiate`, and `scratch` has the rows that `differentiation_rows` gives for those
// splines.
size_t differentiation_rows(const GaussianInputs& inputs, const SplineStep& spline);
template <class Spline, class Factor>
void differentiate_splines(const GaussianInputs& inputs, size_t count, Spline spline, Factor factor,
                           ConstRows forecast, size_t n, Rows scratch, const MeanDerivatives& out) {
  const Rows factors = scratch.from(inputs.derivative_rows()), rest = factors.from(1);
  for (size_t r = 0; r <= inputs.derivative_rows(); ++r) fill(scratch[r], n, 0);
  for (size_t k = 0; k < count; ++k) {
    for (size_t i = 0; i < n; ++i) factors[0][i] = factor(k, i);
    spline(k).add_derivatives(forecast, factors[0], n, rest, scratch);
  }
  inputs.pull_back(scratch, forecast, n, rest, out);
}

}  // namespace snell

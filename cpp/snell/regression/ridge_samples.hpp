// The samples of a ridge-spline fit, in the coordinates that the fit works in: whitened inputs, a target of
// size 1, single precision, and every row times the root of its weight.
#pragma once

#include <span>

#include "snell/core/block.hpp"
#include "snell/core/execution.hpp"
#include "snell/regression/ridge_spline.hpp"
#include "snell/simd/splines/fitting.hpp"

namespace snell {

struct RidgeData {
  ConstRows inputs, thresholds;  // A row per input, and per edge.
  const double *target, *weights;
  ConstRows controls = {};
};

struct RidgeShape {
  size_t inputs;
  std::vector<Edge> edges;
  size_t controls = 0;
};

// softness * psi(affine . x / softness). Its slopes have length 1.
struct Ridge {
  std::vector<double> affine;
  double softness;
};

// A spline in the fit's coordinates: the coefficients of the samples' fixed terms, and then the ridges'
// weights.
struct WhiteSpline {
  std::vector<double> coefficients;
  std::vector<Ridge> ridges;
};

class RidgeSamples {
 public:
  // The number of samples is a multiple of simd::kFitTile.
  RidgeSamples(size_t samples, RidgeShape shape);

  void load(const RidgeData& data, Execution& execution);

  size_t tiles() const { return tiles_; }
  size_t width() const { return inputs_ + 1; }
  size_t edges() const { return edges_.size(); }
  // Runs of tiles that are summed together. They depend on the samples alone, never on the threads.
  size_t tasks() const { return std::clamp<size_t>(tiles_ / 32 * 2, 2, 32); }
  size_t first_tile(size_t task) const { return task * tiles_ / tasks(); }

  // A tile's rows: the constant and the inputs, then the following.
  simd::ConstFloatRows tile(size_t index) const {
    return {&data_[index * rows() * simd::kFitTile], simd::kFitTile};
  }
  size_t target_row() const { return width(); }
  size_t inverse_root_row() const { return width() + 1; }
  size_t mask_row(size_t edge) const { return width() + 2 + 2 * edge; }  // 1 beyond the edge, and else 0.
  // The terms that no ridge changes: the constant and the inputs; for each edge, those and its curve beyond
  // it; and the controls.
  size_t fixed_terms() const { return width() + edges() * (width() + 1) + controls_; }
  void fill_fixed_terms(size_t index, simd::FloatRows out) const;

  // The standard deviation of an input, or 0 if it is constant.
  double deviation(size_t input) const { return deviation_[input]; }
  // The same affine function in the fit's coordinates.
  void whiten(const double* raw, double* out) const;
  // A soft spline's ridges in the fit's coordinates; and a fitted spline back again.
  std::vector<Ridge> whiten_ridges(const RidgeSpline& raw) const;
  RidgeSpline restore(const WhiteSpline& fitted) const;

 private:
  // Beyond the edge, the part of exp(input) that its tangent at the mean leaves.
  size_t curve_row(size_t edge) const { return mask_row(edge) + 1; }
  size_t control_row(size_t control) const { return mask_row(edges()) + control; }
  size_t rows() const { return control_row(controls_); }
  void scale_controls(const RidgeData& data);
  void choose_coordinates(const RidgeData& data);
  void load_tile(const RidgeData& data, size_t index, Block& scratch);
  void restore(const double* fitted, double scale, double* out) const;
  double curve_scale(size_t edge) const;

  size_t tiles_, inputs_, controls_;
  std::vector<Edge> edges_;
  AlignedVector<float> data_;
  std::vector<double> mean_, deviation_, control_scales_;
  std::vector<double> forward_, backward_;  // Centred inputs to whitened ones, and the inverse's transpose.
  double scale_ = 1;
};

// Scales an affine function's slopes to length 1, and returns the length they had.
double normalise(std::span<double> affine);

}  // namespace snell

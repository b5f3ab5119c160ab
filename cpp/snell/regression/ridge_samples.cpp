#include "snell/regression/ridge_samples.hpp"

#include <cmath>

#include "snell/core/require.hpp"
#include "snell/regression/linear_algebra.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

using simd::kFitTile;

// Whitening only conditions the fit, so this many samples settle it.
constexpr size_t kWhiteningSamples = 1024;
// Nearly collinear inputs are stretched by no more than the inverse root of this.
constexpr double kLeastEigenvalue = 1e-3;
// Samples count fully towards the size of the target down to a weight of one over this.
constexpr double kFullWeight = 1e3;
// The square of a weight's root must not vanish in single precision.
constexpr float kLeastWeight = 1e-24F;
// A control whose sum of squares is below this is rounding, and is left out.
constexpr double kStillControl = 1e-12;

}  // namespace

double normalise(std::span<double> affine) {
  double length = 0;
  for (const double slope : affine.subspan(1)) length += slope * slope;
  length = std::sqrt(length);
  for (size_t a = 0; a < affine.size() && length > 0; ++a) affine[a] /= length;
  return length;
}

RidgeSamples::RidgeSamples(size_t samples, RidgeShape shape)
    : tiles_(samples / kFitTile),
      inputs_(shape.inputs),
      controls_(shape.controls),
      edges_(std::move(shape.edges)),
      data_(samples * rows()) {}

void RidgeSamples::load(const RidgeData& data, Execution& execution) {
  choose_coordinates(data);
  scale_controls(data);
  // The size of the target sets the prior, which must suit the samples of little weight too.
  std::vector<double> sizes(tasks());
  execution.for_each(tasks(), [&](size_t task, size_t) {
    double sum = 0;
    for (size_t i = first_tile(task) * kFitTile; i < first_tile(task + 1) * kFitTile; ++i) {
      sum += std::abs(data.target[i]) * std::min(1.0, kFullWeight * data.weights[i]);
    }
    sizes[task] = sum;
  });
  double size = 0;
  for (const double part : sizes) size += part;
  require_finite(std::isfinite(size));
  scale_ = size > 0 ? size / static_cast<double>(tiles_ * kFitTile) : 1;
  execution.for_each(tasks(), [&](size_t task, size_t) {
    Block scratch(2 * inputs_ + 2, kFitTile);
    for (size_t index = first_tile(task); index < first_tile(task + 1); ++index)
      load_tile(data, index, scratch);
  });
}

void RidgeSamples::choose_coordinates(const RidgeData& data) {
  const size_t n = std::min(kWhiteningSamples, tiles_ * kFitTile), p = inputs_;
  // Sums about the first sample, so that a constant input has no variance at all.
  Block rows(p + 1, n);
  for (size_t i = 0; i < n; ++i) rows[0][i] = std::sqrt(data.weights[i]);
  for (size_t a = 0; a < p; ++a) {
    simd::arithmetic().affine(data.inputs[a], 1, -data.inputs[a][0], n, rows[a + 1]);
    simd::arithmetic().multiply(rows[a + 1], rows[0], n, rows[a + 1]);
  }
  std::vector<double> sums((p + 1) * (p + 1)), correlation(p * p);
  simd::arithmetic().gram(rows.from(0), p + 1, n, sums.data());
  const auto moment = [&](size_t a, size_t b) { return sums[a * (p + 1) + b] / sums[0]; };
  const auto covariance = [&](size_t a, size_t b) {
    return moment(a + 1, b + 1) - moment(a + 1, 0) * moment(b + 1, 0);
  };
  mean_.assign(p, 0);
  deviation_.assign(p, 0);
  std::vector<double> inverse(p);
  for (size_t a = 0; a < p; ++a) {
    require_finite(std::isfinite(covariance(a, a)));
    mean_[a] = data.inputs[a][0] + moment(a + 1, 0);
    const double deviation = std::sqrt(std::max(covariance(a, a), 0.0));
    if (deviation > 1e-9 * std::abs(mean_[a]) + 1e-150) {
      deviation_[a] = deviation;
      inverse[a] = 1 / deviation;
    }
    for (size_t b = 0; b <= a; ++b) correlation[a * p + b] = covariance(a, b) * inverse[a] * inverse[b];
  }
  const Eigensystem system = eigensystem(correlation, p);
  forward_.resize(p * p);
  backward_.resize(p * p);
  for (size_t k = 0; k < p; ++k) {
    const double root = std::sqrt(std::max(system.values[k], 0.0) + kLeastEigenvalue);
    for (size_t a = 0; a < p; ++a) {
      forward_[k * p + a] = system.vectors[k * p + a] * inverse[a] / root;
      backward_[k * p + a] = system.vectors[k * p + a] * deviation_[a] * root;
    }
  }
}

void RidgeSamples::scale_controls(const RidgeData& data) {
  const size_t n = std::min(kWhiteningSamples, tiles_ * kFitTile);
  control_scales_.clear();
  for (size_t c = 0; c < controls_; ++c) {
    double squares = 0;
    for (size_t i = 0; i < n; ++i) squares += data.weights[i] * data.controls[c][i] * data.controls[c][i];
    require_finite(std::isfinite(squares));
    control_scales_.push_back(squares > kStillControl ? std::sqrt(static_cast<double>(n) / squares) : 0);
  }
}

double RidgeSamples::curve_scale(size_t edge) const {
  const double deviation = deviation_[edges_[edge].input];
  // Below this spread the curve is lost in rounding, and the tangent is enough.
  if (!edges_[edge].exponential || deviation <= 1e-4) return 0;
  // The curve's size is about exp(variance) - 1, but no sample reaches that for a large variance. It must
  // still fit single precision at the forward price, where it is exp(variance / 2).
  const double variance = deviation * deviation;
  return 1 / std::expm1(std::max(std::min(variance, 30.0), variance / 2 - 20));
}

void RidgeSamples::load_tile(const RidgeData& data, size_t index, Block& scratch) {
  const auto& math = simd::arithmetic();
  const size_t first = index * kFitTile;
  const simd::RowsOf<float> out{&data_[first * rows()], kFitTile};
  double *root = scratch[2 * inputs_], *row = scratch[2 * inputs_ + 1];
  for (size_t i = 0; i < kFitTile; ++i) {
    out[0][i] = std::sqrt(std::max(static_cast<float>(data.weights[first + i]), kLeastWeight));
    out[inverse_root_row()][i] = 1 / out[0][i];
    root[i] = out[0][i];
  }
  const auto put = [&](const double* values, double scale, size_t to) {
    for (size_t i = 0; i < kFitTile; ++i) out[to][i] = static_cast<float>(values[i] * scale * root[i]);
  };
  for (size_t a = 0; a < inputs_; ++a)
    math.affine(data.inputs[a] + first, 1, -mean_[a], kFitTile, scratch[a]);
  math.transform(forward_.data(), inputs_, inputs_, scratch.from(0), kFitTile, scratch.from(inputs_));
  for (size_t a = 0; a < inputs_; ++a) put(scratch[inputs_ + a], 1, a + 1);
  put(data.target + first, 1 / scale_, target_row());
  for (size_t c = 0; c < controls_; ++c) put(data.controls[c] + first, control_scales_[c], control_row(c));
  for (size_t e = 0; e < edges(); ++e) {
    const double *input = data.inputs[edges_[e].input] + first, *threshold = data.thresholds[e] + first;
    const double side = edges_[e].side, scale = curve_scale(e), *centred = scratch[edges_[e].input];
    float* mask = out[mask_row(e)];
    for (size_t i = 0; i < kFitTile; ++i) mask[i] = side * (input[i] - threshold[i]) > 0 ? 1.F : 0.F;
    if (scale > 0) math.exp(centred, 1, kFitTile, row);
    if (scale > 0) math.accumulate(centred, -1, -1, kFitTile, row);
    // Short of the edge the curve may be too large for single precision, so it is cut off before it is
    // stored.
    for (size_t i = 0; i < kFitTile; ++i) row[i] = scale > 0 && mask[i] != 0 ? row[i] : 0;
    put(row, scale, curve_row(e));
  }
}

void RidgeSamples::fill_fixed_terms(size_t index, simd::FloatRows out) const {
  const simd::ConstFloatRows x = tile(index);
  size_t term = 0;
  for (size_t a = 0; a < width(); ++a) std::copy_n(x[a], kFitTile, out[term++]);
  for (size_t e = 0; e < edges(); ++e) {
    for (size_t a = 0; a < width(); ++a) simd::fitting().product(x[a], x[mask_row(e)], out[term++]);
    std::copy_n(x[curve_row(e)], kFitTile, out[term++]);
  }
  for (size_t c = 0; c < controls_; ++c) std::copy_n(x[control_row(c)], kFitTile, out[term++]);
}

void RidgeSamples::whiten(const double* raw, double* out) const {
  out[0] = raw[0];
  for (size_t k = 0; k < inputs_; ++k) {
    out[0] += raw[k + 1] * mean_[k];
    out[k + 1] = 0;
    for (size_t a = 0; a < inputs_; ++a) out[k + 1] += backward_[k * inputs_ + a] * raw[a + 1];
  }
}

std::vector<Ridge> RidgeSamples::whiten_ridges(const RidgeSpline& raw) const {
  std::vector<Ridge> ridges;
  std::vector<double> affine(width());
  for (size_t j = 0; j < raw.weights.size(); ++j) {
    whiten(raw.ridge(j), affine.data());
    const double length = normalise(affine);
    if (raw.weights[j] != 0 && length > 1e-9) ridges.push_back({affine, 1 / length});
  }
  return ridges;
}

void RidgeSamples::restore(const double* fitted, double scale, double* out) const {
  out[0] = scale * fitted[0];
  for (size_t a = 0; a < inputs_; ++a) {
    out[a + 1] = 0;
    for (size_t k = 0; k < inputs_; ++k) out[a + 1] += scale * fitted[k + 1] * forward_[k * inputs_ + a];
    out[0] -= out[a + 1] * mean_[a];
  }
}

RidgeSpline RidgeSamples::restore(const WhiteSpline& fitted) const {
  RidgeSpline raw(inputs_, edges());
  raw.soft = true;
  const double* next = fitted.coefficients.data();
  restore(next, scale_, raw.linear.data());
  next += width();
  for (size_t e = 0; e < edges(); ++e, next += width() + 1) {
    const size_t input = edges_[e].input;
    const double curve = next[width()] * scale_ * curve_scale(e);
    restore(next, scale_, raw.edge(e));
    raw.growth[e] = curve == 0 ? 0 : curve * std::exp(-mean_[input]);
    raw.edge(e)[0] -= curve * (1 - mean_[input]);
    raw.edge(e)[input + 1] -= curve;
  }
  for (const double scale : control_scales_) raw.controls.push_back(*next++ * scale * scale_);
  raw.ridges.resize(fitted.ridges.size() * width());
  for (const Ridge& ridge : fitted.ridges) {
    restore(ridge.affine.data(), 1 / ridge.softness, raw.ridge(raw.weights.size()));
    raw.weights.push_back(*next++ * ridge.softness * scale_);
  }
  return raw;
}

}  // namespace snell

#include "snell/methods/ridge_splines/spline_step.hpp"

#include <cmath>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"
#include "snell/simd/splines/quick.hpp"

namespace snell {
namespace {

// With fewer inputs a spline is all but exact, and with fewer ridges the quick kernels save little.
constexpr size_t kQuickInputs = 3, kQuickRidges = 6;

}  // namespace

SplineStep::SplineStep(const GaussianInputs& inputs, size_t step, const RidgeSpline& spline)
    : inputs_(&inputs), spline_(spline), fixed_covariance_(inputs.covariance(step)) {
  require(spline.width() == inputs.count() + 1 && spline.growth.size() == inputs.edges().size() &&
              spline.edges.size() == spline.growth.size() * spline.width() &&
              spline.ridges.size() == spline.weights.size() * spline.width() &&
              spline.controls.size() == inputs.controls(),
          "the policy's splines do not match this option and model");
  spline_.ridges.clear();
  spline_.weights.clear();
  for (size_t j = 0; j < spline.weights.size(); ++j) {
    if (spline.weights[j] == 0) continue;
    spline_.ridges.insert(spline_.ridges.end(), spline.ridge(j), spline.ridge(j) + spline.width());
    spline_.weights.push_back(spline.weights[j]);
  }
  const JumpComponent none{1, 0, 0};
  const std::span<const JumpComponent> jumps = inputs.problem().model().law(step).jumps;
  for (const JumpComponent& jump : jumps.empty() ? std::span(&none, 1) : jumps) {
    mean_jump_ += jump.probability * jump.shift;
    for (size_t j = 0; j < spline_.weights.size(); ++j) add_ridge(spline_.ridge(j), spline_.weights[j], jump);
    for (size_t e = 0; e < spline_.growth.size(); ++e) {
      const bool is_hidden = inputs.edges()[e].diffusive && (jump.shift != 0 || jump.variance != 0);
      if (spline_.uses_edge(e) && !is_hidden) add_edge(e, jump);
    }
  }
  // Rounding averages out over the paths, but not on the first step, which they all start from one state. A
  // remainder is hedged by a difference of two means, which needs every digit.
  if (spline_.soft && step > 0 && inputs.count() >= kQuickInputs && spline_.weights.size() >= kQuickRidges &&
      jumps.empty() && !inputs.problem().shape().remainder)
    round_weights();
}

// The value and the mean take the same rounded weights, so that they belong to one function.
void SplineStep::round_weights() {
  for (const double weight : spline_.weights) quick_.scale = std::max(quick_.scale, std::abs(weight));
  for (const double weight : spline_.weights)
    quick_.weights.push_back(static_cast<float>(weight / quick_.scale));
  quick_.ones.assign(spline_.weights.size(), 1);
  for (size_t j = 0; j < spline_.weights.size() && inputs_->varying().empty(); ++j)
    quick_.deviations.push_back(static_cast<float>(std::sqrt(variances_[j])));
}

simd::QuickHinges SplineStep::quick_hinges() const {
  return {
      quick_.weights.size(), {spline_.ridges.data(), inputs_->count()}, quick_.weights.data(), quick_.scale};
}

void SplineStep::add_hinge_values(ConstRows realised, size_t n, double* out) const {
  if (is_quick()) return simd::quick().fixed_means(quick_hinges(), quick_.ones.data(), realised, n, out);
  const auto add = spline_.soft ? simd::spline().standard_means : simd::spline().hinges;
  add({spline_.weights.size(), {spline_.ridges.data(), inputs_->count()}, spline_.weights.data()}, realised,
      n, out);
}

void SplineStep::add_hinge_means(ConstRows forecast, size_t n, double* out) const {
  const simd::Affine variances{variances_.data(), inputs_->varying().size()};
  const ConstRows covariances = forecast.from(inputs_->varying_row());
  if (is_quick()) {
    return variances.rows == 0
               ? simd::quick().fixed_means(quick_hinges(), quick_.deviations.data(), forecast, n, out)
               : simd::quick().varying_means(quick_hinges(), variances, forecast, covariances, n, out);
  }
  const simd::Hinges hinges{weights_.size(), {levels_.data(), inputs_->count()}, weights_.data()};
  variances.rows == 0 ? simd::spline().standard_means(hinges, forecast, n, out)
                      : simd::spline().varying_means(hinges, variances, forecast, covariances, n, out);
}

std::vector<double> SplineStep::covariance(const double* first, const double* second,
                                           const JumpComponent& jump) const {
  const size_t size = inputs_->random();
  std::vector<double> result{first[0] * second[0] * jump.variance};
  for (size_t a = 0; a < size; ++a) {
    for (size_t b = 0; b < size && first[a] != 0; ++b)
      result[0] += first[a] * second[b] * fixed_covariance_[a * size + b];
  }
  for (const auto& [a, b] : inputs_->varying()) {
    result.push_back(first[a] * second[b] + (a == b ? 0 : first[b] * second[a]));
  }
  return result;
}

void SplineStep::add_ridge(const double* ridge, double weight, const JumpComponent& jump) {
  std::vector<double> variance = covariance(ridge + 1, ridge + 1, jump);
  // A soft hinge is a sharp one with noise of variance 1.
  variance[0] += spline_.soft ? 1 : 0;
  const double scale = variance.size() == 1 ? std::sqrt(std::max(variance[0], 1e-60)) : 1;
  levels_.push_back((ridge[0] + ridge[1] * jump.shift) / scale);
  for (size_t a = 1; a < spline_.width(); ++a) levels_.push_back(ridge[a] / scale);
  weights_.push_back(weight * jump.probability * scale);
  variances_.insert(variances_.end(), variance.begin(), variance.end());
}

void SplineStep::add_edge(size_t edge, const JumpComponent& jump) {
  EdgePart part{edge, jump.shift, spline_.growth[edge] * jump.probability, {}, {}};
  for (size_t a = 0; a < spline_.width(); ++a) part.level.push_back(spline_.edge(edge)[a] * jump.probability);
  std::vector<double> own(inputs_->count());
  own[inputs_->edges()[edge].input] = 1;
  part.moments = covariance(own.data(), own.data(), jump);
  const std::vector<double> with_level = covariance(own.data(), &part.level[1], jump);
  part.moments.insert(part.moments.end(), with_level.begin(), with_level.end());
  edge_parts_.push_back(std::move(part));
}

void SplineStep::start_linear(ConstRows x, double shift, size_t n, double* out) const {
  const std::vector<double>& linear = spline_.linear;
  simd::arithmetic().affine(x[0], linear[1], linear[0] + linear[1] * shift, n, out);
  for (size_t a = 1; a < inputs_->count(); ++a) {
    if (linear[a + 1] != 0) simd::arithmetic().accumulate(x[a], linear[a + 1], 0, n, out);
  }
}

void SplineStep::value(ConstRows realised, ConstRows forecast, const StepEvents& events, size_t n,
                       double* out) const {
  const size_t count = inputs_->count();
  start_linear(realised, 0, n, out);
  add_hinge_values(realised, n, out);
  for (size_t e = 0; e < spline_.growth.size(); ++e) {
    if (!spline_.uses_edge(e)) continue;
    const Edge& edge = inputs_->edges()[e];
    const simd::EdgeTerm term{{spline_.edge(e), count}, spline_.growth[e], edge.input, edge.side};
    const double* threshold = forecast[inputs_->threshold_row() + e];
    std::vector<double> own;
    if (edge.diffusive) {
      own.assign(threshold, threshold + padded(n));
      hide_from_jumps(edge, events.jumps, n, own.data());
      threshold = own.data();
    }
    if (edge.returning) {
      // The inputs' chance of a touch has an exact mean, and the bridge's surprise has mean 0. Where the
      // inputs are the model's own, the two add up to 1 on the paths that touched and 0 on the others.
      simd::spline().fading_edge(term, realised, threshold, forecast[inputs_->decay_row(e)],
                                 events.crossings ? events.crossings->surprise[side_of(edge)] : nullptr, n,
                                 out);
    } else {
      simd::spline().edge(term, realised, threshold, n, out);
    }
  }
}

void SplineStep::add_controls(ConstRows controls, size_t n, double* out) const {
  for (size_t c = 0; c < spline_.controls.size(); ++c)
    simd::arithmetic().accumulate(controls[c], spline_.controls[c], 0, n, out);
}

void SplineStep::mean(ConstRows forecast, size_t n, Rows scratch, double* out) const {
  const auto& kernels = simd::spline();
  const size_t count = inputs_->count(), varying = inputs_->varying().size();
  const ConstRows covariances = forecast.from(inputs_->varying_row());
  start_linear(forecast, mean_jump_, n, out);
  add_hinge_means(forecast, n, out);
  for (const EdgePart& part : edge_parts_) {
    const Edge& edge = inputs_->edges()[part.edge];
    for (size_t a = 0; a < count && part.shift != 0; ++a) {
      simd::arithmetic().affine(forecast[a], 1, a == 0 ? part.shift : 0, n, scratch[a]);
    }
    const simd::EdgeTerm term{{part.level.data(), count}, part.growth, edge.input, edge.side};
    const simd::Affine moments{part.moments.data(), varying};
    const ConstRows means = part.shift != 0 ? ConstRows(scratch) : forecast;
    const double* threshold = forecast[inputs_->threshold_row() + part.edge];
    if (edge.returning) {
      kernels.fading_edge_mean(term, moments, means, covariances, threshold,
                               forecast[inputs_->decay_row(part.edge)], n, out);
    } else {
      kernels.edge_mean(term, moments, means, covariances, threshold, n, out);
    }
  }
}

}  // namespace snell

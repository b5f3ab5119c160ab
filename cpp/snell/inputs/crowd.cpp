#include "snell/inputs/crowd.hpp"

#include <cmath>
#include <numeric>

#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"
#include "snell/simd/splines/crowd.hpp"

namespace snell {
namespace {

// A key this far behind has no weight, and an exponent is cut off here, short of overflow.
constexpr double kFarBehind = 1e50, kLargestExponent = 300;

}  // namespace

Crowd::Crowd(const Market& market, const InputPlan& plan, size_t input)
    : market_(&market),
      assets_(market.shape().assets),
      leaders_(plan.top + plan.bottom),
      slopes_(plan.random[input].weights),
      shares_(plan.shares) {}

double Crowd::mean_slope(size_t step) const {
  return std::accumulate(slopes(step), slopes(step) + assets_, 0.0) / static_cast<double>(assets_);
}

void Crowd::forecast(size_t step, ConstRows keys, ConstRows ranks, size_t n, Rows scratch, Rows notes,
                     double* out) const {
  const double slope = mean_slope(step);
  for (size_t a = 0; a < assets_; ++a) copy(keys[a], n, notes[a]);
  for (size_t rank = 0; rank < leaders_; ++rank) {
    for (size_t i = 0; i < n; ++i)
      notes[simd::asset_of(ranks[rank][i])][i] = std::copysign(kFarBehind, -slope);
  }
  simd::assets().extreme(notes, assets_, slope > 0, n, out);
  simd::crowd().weigh(slopes(step), assets_, out, n, notes, scratch[0], notes[assets_]);
  simd::arithmetic().log(scratch[0], n, scratch[0]);
  simd::arithmetic().accumulate(scratch[0], 1 / slope, 0, n, out);
}

void Crowd::sum_assets(const Step& step, double share, const double* start, ConstRows leading, Rows scratch,
                       Rows sums) const {
  const size_t n = step.paths;
  const StepLaw law = market_->model().law(step.index);
  const Rows weights = scratch, with_sum = scratch.from(assets_);
  simd::crowd().tilt(slopes(step.index), assets_, share, start, step.notes, step.moves, n, weights);
  for (size_t rank = 0; rank < leaders_; ++rank) {
    for (size_t i = 0; i < n; ++i) weights[simd::asset_of(step.ranks[rank][i])][i] = leading[rank][i];
  }
  std::vector<double> own(assets_);
  for (size_t a = 0; a < assets_; ++a) own[a] = slopes(step.index)[a] * law.deviation[a] * law.deviation[a];
  if (law.correlation->independent()) {
    simd::crowd().sums(own.data(), own.data(), assets_, weights, step.moves, weights, n, sums);
    return;
  }
  law.correlation->multiply_scaled(law.deviation, weights, n, with_sum);
  simd::crowd().sums(slopes(step.index), own.data(), assets_, weights, step.moves, with_sum, n, sums);
}

void Crowd::sum_inputs(const Step& step, ConstRows slopes, ConstRows weights, double* scratch,
                       Rows sums) const {
  const size_t n = step.paths, count = leaders_ + 1;
  const auto covariance = [&](size_t a, size_t b) {
    return step.covariances[std::max(a, b) * (std::max(a, b) + 1) / 2 + std::min(a, b)];
  };
  simd::arithmetic().inner(weights, step.input_moves, count, n, sums[kMove]);
  for (const Sum row : {kTotal, kOwnVariance, kSharedVariance}) fill(sums[row], n, 0);
  for (size_t a = 0; a < count; ++a) {
    simd::arithmetic().accumulate(weights[a], 1, 0, n, sums[kTotal]);
    simd::arithmetic().multiply(weights[a], slopes[a], n, scratch);
    for (size_t i = 0; i < n; ++i) sums[kOwnVariance][i] += scratch[i] * covariance(a, a)[i];
    for (size_t b = 0; b < count; ++b) {
      const double *weight = weights[b], *shared = covariance(a, b);
      for (size_t i = 0; i < n; ++i) sums[kSharedVariance][i] += scratch[i] * weight[i] * shared[i];
    }
  }
}

// With p = w / (the sum Z of w), the mean slope B and the first leader's key k, the soft maximum is
// L = k + log(Z) / B. The field is g = G(L) p, where G(L) = exp(L) / (1 + exp(-side |B| (L - strike))) is a
// smoothed slope of the payoff. With the share r, and q = the sum of p b (C p), the control is
//   G (p.D - r (the sum of p b C[a][a] - q)) - G' r q / B.
void Crowd::finish_control(const Step& step, double share, ConstRows sums, Rows scratch, double* out) const {
  const auto& math = simd::arithmetic();
  const size_t n = step.paths;
  const double slope = mean_slope(step.index), steepness = step.side * std::abs(slope);
  double *price = scratch[0], *odds = scratch[1];
  math.log(sums[kTotal], n, price);
  math.affine(price, 1 / slope, 0, n, price);
  math.accumulate(step.ranks[0], 1, 0, n, price);
  for (size_t i = 0; i < n; ++i)
    odds[i] = std::clamp(steepness * (step.strike[i] - price[i]), -kLargestExponent, kLargestExponent);
  math.exp(odds, 1, n, odds);
  math.exp(price, 1, n, price);
  for (size_t i = 0; i < n; ++i) {
    const double inverse = 1 / sums[kTotal][i], paying = 1 / (1 + odds[i]);
    const double shared = sums[kSharedVariance][i] * inverse * inverse;
    const double plain = (sums[kMove][i] - share * sums[kOwnVariance][i]) * inverse + share * shared;
    out[i] = price[i] * paying * (plain - (1 + steepness * (1 - paying)) * shared * (share / slope));
  }
}

void Crowd::fill_controls(const Step& step, Rows scratch, Rows out) const {
  const auto& math = simd::arithmetic();
  const size_t n = step.paths, count = leaders_ + 1;
  // For each leader and then the crowd: its slope, the logarithm of its weight at the forecast, and its
  // weight.
  const Rows own_slopes = scratch, starts = own_slopes.from(count), weights = starts.from(count);
  const Rows sums = weights.from(count), rest = sums.from(kSumRows);
  for (size_t a = 0; a < count; ++a) {
    a < leaders_ ? simd::assets().look_up(slopes(step.index), step.ranks[a], nullptr, 0, n, own_slopes[a])
                 : copy(step.notes[assets_], n, own_slopes[a]);
    const double* key = a < leaders_ ? step.ranks[a] : step.forecast;
    for (size_t i = 0; i < n; ++i) starts[a][i] = own_slopes[a][i] * (key[i] - step.ranks[0][i]);
  }
  for (size_t node = 0; node < shares_.size(); ++node) {
    const double share = shares_[node];
    for (size_t a = 0; a < count; ++a) {
      for (size_t i = 0; i < n; ++i)
        weights[a][i] =
            std::max(starts[a][i] + share * own_slopes[a][i] * step.input_moves[a][i], -kLargestExponent);
      math.exp(weights[a], 1, n, weights[a]);
    }
    sum_assets(step, share, starts[leaders_], weights, rest, sums);
    finish_control(step, share, sums, rest, out[2 * node]);
    sum_inputs(step, own_slopes, weights, rest[0], sums);
    finish_control(step, share, sums, rest, out[2 * node + 1]);
  }
}

}  // namespace snell

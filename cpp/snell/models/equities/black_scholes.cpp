#include "snell/models/equities/black_scholes.hpp"

#include <cmath>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"

namespace snell {
namespace {

// A dividend can wipe out a price. Its logarithm then stays here, where exp is all but 0 and sums are finite.
constexpr double kWipedOut = 1e-280;
// Forecasts stop this far below the start, so that such a path does not distort a fit.
constexpr double kForecastFloor = 8;
// Greeks move each spot alone, so training paths spread even where the assets move as one, or not at all.
constexpr double kMostShared = 0.99, kLeastDispersion = 2e-3, kStill = 1e-6;

ModelShape lognormal_shape(const LognormalSteps& steps, const Correlation& correlation, size_t least_work) {
  const size_t assets = steps.spots.size();
  return {.assets = assets,
          .state = assets,
          .shocks = correlation.shocks(),
          .work = std::max(2 * assets + 1, least_work),
          .unit = steps.unit};
}

}  // namespace

BlackScholes::BlackScholes(LognormalSteps steps, Correlation correlation, size_t least_work)
    : Model(lognormal_shape(steps, correlation, least_work)),
      steps_(std::move(steps)),
      correlation_(std::move(correlation)),
      surprise_(steps_.deviation, {&correlation_, 1}) {
  const size_t assets = shape().assets;
  require(assets == correlation_.assets() && steps_.drift.size() == steps_.deviation.size(),
          "the model's tables do not match");
  total_deviation_.resize(assets);
  for (size_t k = 0; k < steps_.deviation.size(); ++k) {
    total_deviation_[k % assets] = std::hypot(total_deviation_[k % assets], steps_.deviation[k]);
  }
  for (const double spot : steps_.spots) origin_.push_back(std::log(spot / steps_.unit));
}

void BlackScholes::start(PathBlock& paths) const {
  for (size_t a = 0; a < shape().assets; ++a) fill(paths.state[a], paths.size, origin_[a]);
}

void BlackScholes::advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const {
  const size_t assets = shape().assets, n = paths.size;
  double own = 1, shared = 0;
  if (correlation_.one_factor()) {
    stream.normals(paths.ids(), n, step, shape().shocks, work);
    own = std::sqrt(1 - correlation_.pairwise());
    shared = std::sqrt(correlation_.pairwise());
  } else {
    stream.normals(paths.ids(), n, step, assets, work.from(assets));
    correlation_.correlate(work.from(assets), n, work);
  }
  for (size_t a = 0, k = step * assets; a < assets; ++a, ++k) {
    double* x = paths.state[a];
    const double deviation = steps_.deviation[k];
    simd::assets().diffuse(own * deviation, shared * deviation, shared > 0 ? work[assets] : nullptr,
                           steps_.drift[k], n, work[a], x);
    pay_dividend(step, a, n, x);
  }
}

void BlackScholes::pay_dividend(size_t step, size_t asset, size_t n, double* x) const {
  const double cash = steps_.cash.empty() ? 0 : steps_.cash[step * shape().assets + asset];
  if (cash == 0) return;
  const auto& math = simd::arithmetic();
  math.exp(x, 1, n, x);
  math.ramp(x, 1, -cash / steps_.unit, n, x);
  math.affine(x, 1, kWipedOut, n, x);
  math.log(x, n, x);
}

void BlackScholes::floor_forecast(size_t asset, size_t n, double* mean) const {
  if (steps_.cash.empty()) return;
  for (size_t i = 0; i < n; ++i) mean[i] = std::max(mean[i], origin_[asset] - kForecastFloor);
}

StepLaw BlackScholes::law(size_t step) const {
  const size_t assets = shape().assets;
  return {{&steps_.drift[step * assets], assets},
          {&steps_.deviation[step * assets], assets},
          &correlation_,
          {},
          assets == 1 && !steps_.cash.empty() ? steps_.cash[step] : 0};
}

void BlackScholes::forecast(size_t step, const PathBlock& paths, Rows /*work*/, Rows mean,
                            Rows /*spread*/) const {
  const size_t assets = shape().assets;
  for (size_t a = 0; a < assets; ++a) {
    simd::arithmetic().affine(paths.state[a], 1, steps_.drift[step * assets + a], paths.size, mean[a]);
    floor_forecast(a, paths.size, mean[a]);
  }
}

void BlackScholes::disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                            Execution& /*execution*/) const {
  const auto& math = simd::arithmetic();
  const size_t assets = shape().assets, n = paths.size;
  // Each asset moves alone, and all move together about as much as their average does.
  double average = 0;
  for (const double entry : correlation_.matrix()) average += entry / static_cast<double>(assets * assets);
  if (assets > 1) average = std::min(average, kMostShared);
  const double shared = std::sqrt(std::max(average, 0.0)), own = std::sqrt(std::max(1 - average, 0.0));
  stream.normals(paths.ids(), n, 0, assets + 1, work);
  for (size_t a = 0; a < assets; ++a) {
    math.affine(work[a], own, 0, n, work[a]);
    math.accumulate(work[assets], shared, 0, n, work[a]);
    math.multiply(work[a], amounts, n, work[a]);
    const double deviation = total_deviation_[a] > kStill ? total_deviation_[a] : kLeastDispersion;
    math.accumulate(work[a], deviation, 0, n, paths.state[a]);
  }
}

}  // namespace snell

#include "snell/models/equities/several_heston.hpp"

#include <cmath>

#include "snell/core/require.hpp"

namespace snell {
namespace {

Correlation joint_correlation(const Correlation& prices, const std::vector<HestonTerms>& terms) {
  const size_t assets = prices.assets(), size = 2 * assets;
  require(terms.size() == assets, "the model's tables do not match");
  const auto on_price = [&](size_t c) { return c < assets ? 1 : terms[c - assets].correlation; };
  std::vector<double> matrix(size * size);
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < size; ++j)
      matrix[i * size + j] = i == j ? 1 : on_price(i) * on_price(j) * prices(i % assets, j % assets);
  }
  return {size, std::move(matrix)};
}

ModelShape several_shape(const LognormalSteps& steps, size_t shocks, bool hedged) {
  const size_t assets = steps.spots.size();
  return {.assets = assets,
          .state = 2 * assets,
          .shocks = shocks,
          .work = 2 * shocks,
          .unit = steps.unit,
          .remainder = hedged};
}

}  // namespace

SeveralHeston::SeveralHeston(LognormalSteps typical, const Correlation& correlation,
                             const std::vector<HestonTerms>& assets, bool hedged)
    : SeveralHeston(std::move(typical), correlation, joint_correlation(correlation, assets), assets, hedged) {
}

SeveralHeston::SeveralHeston(LognormalSteps typical, const Correlation& correlation, Correlation joint,
                             const std::vector<HestonTerms>& assets, bool hedged)
    : Model(several_shape(typical, joint.shocks(), hedged)),
      typical_(std::move(typical), correlation),
      joint_(std::move(joint)),
      surprise_({&joint_, 1}) {
  for (const HestonTerms& terms : assets) {
    variances_.push_back(terms.v0);
    correlations_.push_back(terms.correlation);
  }
  for (size_t k = 0; k < typical_.steps(); ++k) {
    for (const HestonTerms& terms : assets) steps_.push_back(quadratic_exponential(terms, k));
  }
}

void SeveralHeston::start(PathBlock& paths) const {
  typical_.start(paths);
  for (size_t a = 0; a < shape().assets; ++a)
    fill(paths.state[shape().assets + a], paths.size, variances_[a]);
}

void SeveralHeston::advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const {
  const size_t assets = shape().assets, n = paths.size;
  const Rows rest = work.from(shape().shocks);
  stream.normals(paths.ids(), n, step, shape().shocks, rest);
  joint_.correlate(rest, n, work);
  for (size_t a = 0; a < assets; ++a) {
    simd::heston().advance_member(steps_[step * assets + a], correlations_[a], of_asset(work, a), n,
                                  of_asset(paths.state.from(0), a), of_asset(rest, a));
  }
}

void SeveralHeston::forecast(size_t step, const PathBlock& paths, Rows /*work*/, Rows mean,
                             Rows spread) const {
  const size_t assets = shape().assets;
  for (size_t a = 0; a < assets; ++a) {
    simd::heston().forecast_member(steps_[step * assets + a], of_asset(paths.state.from(0), a), paths.size,
                                   of_asset(mean, a), of_asset(spread, a));
  }
}

void SeveralHeston::disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                             Execution& execution) const {
  const size_t assets = shape().assets;
  typical_.disperse(paths, amounts, stream, work, execution);
  stream.normals(paths.ids(), paths.size, 1, assets, work);
  for (size_t a = 0; a < assets; ++a) {
    for (size_t i = 0; i < paths.size; ++i)
      paths.state[assets + a][i] *= std::exp(kVarianceScatter * amounts[i] * work[a][i]);
  }
}

}  // namespace snell

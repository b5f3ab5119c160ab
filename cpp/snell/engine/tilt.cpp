#include "snell/engine/tilt.hpp"

#include <cmath>
#include <numeric>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// This share of the paths expects at least this many jumps before maturity. The stand-in for a jump errs
// most on a few in a hundred, so a first look of some thousands of paths then meets dozens of those.
constexpr double kBoostedShare = 0.125, kBoostedJumps = 1;
// Stretched by this, normal jumps reach about as far as the drifts take the diffusion.
constexpr double kBoostedStretch = 2;

// By coordinate, then normal: how the first step moves the state.
std::vector<double> first_loadings(const Problem& problem) {
  const ModelShape& shape = problem.shape();
  const Surprise& surprise = problem.model().surprise();
  PathBlock paths = problem.make_block();
  Workspace work(problem);
  Block mean(shape.state, 1), spread(surprise.spread_rows(), 1);
  if (surprise.spread_rows() > 0) {
    problem.start(paths, 0, 1, work);
    problem.model().forecast(0, paths, work.draws.from(0), mean.from(0), spread.from(0));
  }
  return surprise.loadings(0, spread.from(0));
}

}  // namespace

Tilt::Tilt(const Problem& problem, std::span<const double> weights, std::vector<double> drifts, double share,
           std::vector<double> clock)
    : direction_(problem.shape().shocks),
      drifts_(std::move(drifts)),
      clock_(std::move(clock)),
      share_(share),
      boost_(problem.model().jump_boost(kBoostedJumps)),
      boosted_share_(problem.last() > 0 && !problem.model().law(0).jumps.empty() ? kBoostedShare : 0) {
  require(clock_.size() == problem.last() && weights.size() <= problem.model().surprise().coordinates() &&
              share * static_cast<double>(drifts_.size()) + boosted_share_ < 1,
          "the tilt does not match the problem");
  const std::vector<double> loadings = first_loadings(problem);
  for (size_t k = 0; k < weights.size() * direction_.size(); ++k)
    direction_[k % direction_.size()] += weights[k / direction_.size()] * loadings[k];
  const double length =
      std::sqrt(std::inner_product(direction_.begin(), direction_.end(), direction_.begin(), 0.0));
  // Any direction of length 1 gives the right mean.
  for (size_t s = 0; s < direction_.size(); ++s)
    direction_[s] = std::isnormal(length) ? direction_[s] / length : s == 0 ? 1 : 0;
}

void Tilt::draw(const PathBlock& paths, const Stream& stream, double* drifts, double* boosted) const {
  stream.branch(kTiltBranch).uniforms(paths.ids(), paths.size, 0, 1, {drifts, 0});
  for (size_t i = 0; i < paths.size; ++i) {
    boosted[i] = drifts[i] > 1 - boosted_share_ ? 1 : 0;
    const auto part = static_cast<size_t>(drifts[i] / share_);
    drifts[i] = part < drifts_.size() ? drifts_[part] : 0;
  }
}

JumpBoost Tilt::boost(const double* boosted, double* ratios) const {
  return {boosted, boost_, kBoostedStretch, ratios};
}

void Tilt::weigh(const double* motion, const double* time, const double* ratios, size_t n, double* scratch,
                 double* out) const {
  const auto& math = simd::arithmetic();
  fill(out, n, 1 - share_ * static_cast<double>(drifts_.size()) - boosted_share_);
  if (boosted_share_ > 0) math.accumulate(ratios, boosted_share_, 0, n, out);
  for (const double drift : drifts_) {
    math.affine(motion, drift, 0, n, scratch);
    math.accumulate(time, -drift * drift / 2, 0, n, scratch);
    math.exp(scratch, share_, n, scratch);
    math.accumulate(scratch, 1, 0, n, out);
  }
  for (size_t i = 0; i < n; ++i) out[i] = 1 / out[i];
}

}  // namespace snell

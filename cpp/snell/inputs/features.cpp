#include "snell/inputs/features.hpp"

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"

namespace snell {
namespace {

void require_match(bool fits) { require(fits, "the policy's features do not match this contract and model"); }

StepLaw law_after(const Problem& problem, size_t date) {
  return problem.market().fitted().law(std::min(date, problem.last() - 1));
}

bool knows_assets(const Problem& problem) {
  return problem.last() == 0 || law_after(problem, 0).deviation.size() == problem.shape().assets;
}

}  // namespace

Features::Features(const Problem& problem, const std::vector<Feature>& features) : problem_(&problem) {
  for (const Feature& feature : features) add(feature);
}

Features::Features(const Problem& problem, size_t count, BlockFunction function) : problem_(&problem) {
  add(count,
      [&problem, function = std::move(function)](size_t date, const PathBlock& paths, Workspace&, Rows out) {
        function(problem.market().time(date), paths.state.from(0), paths.size, out);
      });
}

void Features::add(size_t rows, Filler filler) {
  fillers_.emplace_back(count_, std::move(filler));
  count_ += rows;
}

void Features::add(const Feature& feature) {
  const ModelShape shape = problem_->shape();
  switch (feature.kind) {
    case Feature::Kind::quantity:
      return add(1, [quantity = problem_->contract().quantity(feature.name)](
                        size_t date, const PathBlock& paths, Workspace& work, Rows out) {
        quantity(date, paths, work, out[0]);
      });
    case Feature::Kind::price:
      require_match(feature.index < shape.assets);
      return add(1, [shape, asset = feature.index](size_t, const PathBlock& paths, Workspace&, Rows out) {
        asset_price(shape, paths.state[asset], paths.size, out[0]);
      });
    case Feature::Kind::state:
      require_match(feature.index < problem_->state_size());
      return add(1, [row = feature.index](size_t, const PathBlock& paths, Workspace&, Rows out) {
        copy(paths.state[row], paths.size, out[0]);
      });
    case Feature::Kind::combination:
      require_match(feature.weights.size() <= shape.state);
      return add(1, [weights = feature.weights](size_t, const PathBlock& paths, Workspace&, Rows out) {
        simd::arithmetic().transform(weights.data(), 1, weights.size(), paths.state.from(0), paths.size, out);
      });
    case Feature::Kind::largest:
    case Feature::Kind::smallest:
      return add_order_statistics(feature);
    case Feature::Kind::basket_moments:
      return add_basket_moments(feature);
  }
}

// The rows are the leading keys; unless those are the prices, the leaders' prices; and then the leaders'
// volatilities and drifts, since ranking forgets which asset leads.
void Features::add_order_statistics(const Feature& feature) {
  const Problem& problem = *problem_;
  const size_t assets = problem.shape().assets, keep = feature.count, prices = feature.index > 0 ? keep : 0;
  require_match(keep > 0 && keep <= std::min(assets, simd::kMaxLeaders) && assets <= simd::kMaxRanked &&
                feature.index <= problem.state_size() - assets && feature.vols <= keep &&
                feature.drifts <= 1 && (feature.weights.empty() || feature.weights.size() == assets) &&
                (feature.vols + feature.drifts == 0 || knows_assets(problem)));
  add(keep + prices + feature.vols + feature.drifts,
      [=, &problem](size_t date, const PathBlock& paths, Workspace& work, Rows out) {
        const auto& kernels = simd::assets();
        const size_t n = paths.size;
        ConstRows keys = paths.state.from(feature.index);
        for (size_t a = 0; a < feature.weights.size(); ++a)
          simd::arithmetic().affine(keys[a], 1, feature.weights[a], n, work.scratch[a]);
        if (!feature.weights.empty()) keys = work.scratch.from(0);
        kernels.leaders(keys, assets, keep, feature.kind == Feature::Kind::largest, n, out);
        const Rows rest = out.from(keep + prices);
        for (size_t r = 0; r < feature.vols; ++r)
          kernels.look_up(law_after(problem, date).deviation.data(), out[r], nullptr, 0, n, rest[r]);
        if (feature.drifts > 0)
          kernels.look_up(law_after(problem, date).drift.data(), out[0], nullptr, 0, n, rest[feature.vols]);
        for (size_t r = 0; r < keep; ++r) {
          if (prices > 0) kernels.gather(paths.state.from(0), out[r], n, out[prices + r]);
          asset_price(problem.shape(), out[prices + r], n, out[prices + r]);
        }
      });
}

// A large basket behaves like one asset whose variance and drift depend on which members have grown. With
// holdings h = weight * price, the rows are the sum of h^2 s^2, and the sum of h (drift + s^2 / 2).
void Features::add_basket_moments(const Feature& feature) {
  const Problem& problem = *problem_;
  const bool drifts = feature.drifts > 0;
  require_match(feature.weights.size() == problem.shape().assets && knows_assets(problem));
  add(drifts ? 2 : 1, [&problem, weights = feature.weights, drifts](size_t date, const PathBlock& paths,
                                                                    Workspace& work, Rows out) {
    const auto& math = simd::arithmetic();
    const size_t n = paths.size;
    const StepLaw law = law_after(problem, date);
    double* holding = work.scratch[0];
    fill(out[0], n, 0);
    if (drifts) fill(out[1], n, 0);
    for (size_t a = 0; a < weights.size(); ++a) {
      const double variance = law.deviation[a] * law.deviation[a];
      math.exp(paths.state[a], weights[a], n, holding);
      if (drifts) math.accumulate(holding, law.drift[a] + variance / 2, 0, n, out[1]);
      math.multiply(holding, holding, n, holding);
      math.accumulate(holding, variance, 0, n, out[0]);
    }
  });
}

void Features::compute(size_t date, const PathBlock& paths, Workspace& work, Rows out) const {
  for (const auto& [first, filler] : fillers_) filler(date, paths, work, out.from(first));
}

}  // namespace snell

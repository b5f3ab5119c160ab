// Which inputs a spline gets. Every choice gives a martingale; these are the ones that fit well for their
// cost.
#include <cmath>

#include "snell/core/require.hpp"
#include "snell/inputs/gaussian_inputs.hpp"
#include "snell/simd/assets.hpp"

namespace snell {
namespace {

// Beside a basket's own input, its members are worth following only while they are this few.
constexpr size_t kFewMembers = 4;
// The coordinates of a user's process or payoff are followed one by one up to this many.
constexpr size_t kFewCoordinates = 12;
// The ranks that can decide a barrier or a digital within one step, or whose own volatility matters.
constexpr size_t kFrontRanks = 3;

}  // namespace

GaussianInputs::GaussianInputs(const Problem& problem, size_t leaders)
    : problem_(&problem), plain_(leaders == 0), loadings_(problem.model().law(0).correlation == nullptr) {
  require(leaders <= simd::kMaxLeaders && problem.shape().assets <= simd::kMaxRanked, "too many ranks");
  choose_views(leaders);
  if (loadings_) {
    loadings_row_ = private_rows_;
    private_rows_ += views_.size() * problem.shape().shocks;
  }
  choose_known();
  if (!plain_) choose_edges();
  choose_varying();
}

void GaussianInputs::choose_views(size_t leaders) {
  const ModelShape& shape = problem_->shape();
  const auto add_coordinates = [&] {
    for (size_t c = 0; c < shape.state; ++c) {
      views_.push_back({View::coordinate, c, shape.logarithmic && c < shape.assets});
    }
  };
  if (plain_ || shape.assets == 1) {
    add_coordinates();
    return;
  }
  const bool opaque = static_cast<bool>(problem_->payoff_terms().function);
  const bool many = shape.assets > kFewCoordinates;
  bool all_geometric = shape.logarithmic && !opaque;
  if (opaque && (many || problem_->traits().symmetric)) {
    top_ = many ? kFrontRanks + 1 : shape.assets;
    bottom_ = many ? kFrontRanks + 1 : 0;
  }
  for (const Underlying& underlying : problem_->underlyings()) {
    const Reduction reduction = underlying.terms().reduction;
    all_geometric = all_geometric && reduction == Reduction::geometric;
    size_t wanted = &underlying == problem_->underlyings().data() || shape.assets <= kFewMembers + 1
                        ? leaders
                        : kFrontRanks;
    // Each rank then brings its average as a second input.
    if (underlying.terms().averaging == Averaging::before) wanted = std::min(wanted, kFrontRanks + 2);
    if (reduction == Reduction::max) top_ = std::max(top_, wanted);
    if (reduction == Reduction::min) bottom_ = std::max(bottom_, wanted);
  }
  if (top_ + bottom_ >= shape.assets && shape.assets <= simd::kMaxLeaders) {
    bottom_ = top_ == 0 ? shape.assets : 0;
    top_ = shape.assets - bottom_;
  }
  for (size_t r = 0; r < top_ + bottom_; ++r)
    views_.push_back({View::rank, private_rows_++, shape.logarithmic});
  const size_t few = opaque || !shape.logarithmic ? kFewCoordinates : kFewMembers;
  if (views_.empty() && !all_geometric && shape.assets <= few) add_coordinates();

  for (const Underlying& underlying : problem_->underlyings()) {
    const Reduction reduction = underlying.terms().reduction;
    const bool sum = reduction == Reduction::basket || reduction == Reduction::geometric;
    sums_.push_back(sum ? add_sum(reduction, underlying.terms().weights) : 0);
  }
  if (opaque && many) add_sum(Reduction::geometric, {});
}

size_t GaussianInputs::add_sum(Reduction reduction, const std::vector<double>& weights) {
  const ModelShape& shape = problem_->shape();
  View view{View::sum, private_rows_, shape.logarithmic, weights, reduction == Reduction::geometric};
  if (view.geometric) view.weights.assign(shape.assets, 1 / static_cast<double>(shape.assets));
  // A spread may be negative, so it has no logarithm.
  view.logarithmic = view.logarithmic && *std::min_element(view.weights.begin(), view.weights.end()) >= 0;
  for (size_t v = 0; v < views_.size(); ++v) {
    if (views_[v].weights == view.weights && views_[v].geometric == view.geometric) return v;
  }
  private_rows_ += shape.assets;
  views_.push_back(std::move(view));
  return views_.size() - 1;
}

// The views that decide an underlying, the most important first.
std::vector<size_t> GaussianInputs::views_of(const Underlying& underlying, size_t most) const {
  const size_t assets = problem_->shape().assets;
  if (assets == 1) return {0};
  if (!underlying.ranked()) return {sums_[&underlying - problem_->underlyings().data()]};
  const bool largest = underlying.terms().reduction == Reduction::max;
  const size_t followed = largest ? top_ : bottom_;
  std::vector<size_t> result(std::min(most, followed > 0 ? followed : assets));
  for (size_t r = 0; r < result.size(); ++r)
    result[r] = followed == 0 ? assets - 1 - r : largest ? r : top_ + r;
  return result;
}

void GaussianInputs::choose_known() {
  for (const Underlying& underlying : problem_->underlyings()) {
    if (underlying.rows() <= 1 || plain_) {
      for (size_t r = 0; r < underlying.rows(); ++r)
        known_.push_back({Known::average, r, underlying.first_row() + r});
      continue;
    }
    for (const size_t view : views_of(underlying, kFrontRanks + 2)) {
      known_.push_back({Known::average, view, underlying.first_row(), true});
    }
  }
  if (plain_ || loadings_) return;
  const Traits& traits = problem_->traits();
  const size_t ranks = top_ + bottom_, assets = problem_->shape().assets;
  // With every asset ranked, the last one's volatility follows from the others'.
  const size_t described = std::min(ranks == assets ? ranks - 1 : ranks, kFrontRanks);
  for (size_t r = 0; r < described; ++r) {
    if (traits.unequal_vols) known_.push_back({Known::vol, r});
    if (traits.unequal_drifts && r < 2) known_.push_back({Known::drift, r});
  }
  if (traits.unequal_correlations && ranks > 1) known_.push_back({Known::correlation, 0});
  for (size_t v = 0; v < views_.size(); ++v) {
    if (views_[v].kind != View::sum || views_[v].geometric || assets <= kFewMembers) continue;
    known_.push_back({Known::variance, v});
    if (traits.unequal_drifts) known_.push_back({Known::drift, v});
  }
}

void GaussianInputs::choose_edges() {
  const auto add = [&](const Underlying& underlying, double level, double side, bool barrier, size_t ranks) {
    // The geometric mean of a user's process is only roughly its input, so no level of that input marks it.
    const bool rough = underlying.terms().reduction == Reduction::geometric && !problem_->shape().logarithmic;
    if (!std::isfinite(level) || rough) return;
    for (const size_t view : views_of(underlying, ranks)) {
      edges_.push_back({view, side, views_[view].logarithmic});
      levels_.push_back({&underlying, level, barrier});
    }
  };
  const PayoffTerms& payoff = problem_->payoff_terms();
  if (!payoff.function) {
    add(problem_->underlyings().front(), payoff.strike, payoff.side(), false,
        payoff.digital() ? kFrontRanks : 1);
  }
  if (const BarrierTerms* barrier = problem_->barrier()) {
    add(problem_->underlyings().back(), barrier->lower, -1, true, kFrontRanks);
    add(problem_->underlyings().back(), barrier->upper, 1, true, kFrontRanks);
    if (!problem_->bridged()) return;
    const size_t ordinary = edges_.size();
    add(problem_->underlyings().back(), barrier->lower, inward(kLower), true, 1);
    add(problem_->underlyings().back(), barrier->upper, inward(kUpper), true, 1);
    returning_ = edges_.size() - ordinary;
    for (size_t e = ordinary; e < edges_.size(); ++e) edges_[e].returning = true;
  }
}

// This depends on the market at hand, not on the one that was fitted: the means must be exact.
void GaussianInputs::choose_varying() {
  bool equal_vols = true;
  for (size_t step = 0; step < problem_->last() && !loadings_; ++step) {
    const StepLaw law = problem_->model().law(step);
    for (const double deviation : law.deviation) equal_vols = equal_vols && deviation == law.deviation[0];
  }
  const Correlation* correlation = problem_->model().law(0).correlation;
  const auto varies = [&](size_t a, size_t b) {
    if (loadings_) return true;
    const View &first = views_[a], &second = views_[b];
    if (first.kind == View::sum || second.kind == View::sum) return views_.size() > 1 || !first.geometric;
    if (first.kind == View::coordinate) return false;
    // With ties, a rank from the top and one from the bottom can name the same asset.
    if (a >= top_ && b < top_) return true;
    if (a == b) return !equal_vols;
    return !correlation->independent() && !(equal_vols && correlation->uniform());
  };
  for (size_t a = 0; a < views_.size(); ++a) {
    for (size_t b = 0; b <= a; ++b) {
      if (varies(a, b)) varying_.emplace_back(a, b);
    }
  }
}

}  // namespace snell

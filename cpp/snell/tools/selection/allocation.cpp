#include "snell/tools/selection/allocation.hpp"

#include <numeric>

#include "snell/tools/optimize/roots/golden_section.hpp"

namespace snell::selection {
namespace {

// A tie has a rate of zero whatever is spent. This lead, in the largest standard deviation, gives the limit.
constexpr double kTie = 1e-6;
// The grid of costs is geometric, with 16 points for each factor of 10, down to this share of the search's
// range.
constexpr int kGridPoints = 240;
constexpr double kGridDepth = 1e-15;
// A dip in the grid is refined if it is within this factor of the best value so far.
constexpr double kPromising = 1.05;

// Problem (4.7). By Theorem 4.2 every rival is held to one cost at the optimum, with the least ratio that
// reaches it, so only that cost is searched. The curve of the best design is not read.
class CostSearch {
 public:
  CostSearch(std::span<const RateCurve> curves, size_t best, Execution& execution)
      : curves_(curves), best_(best), execution_(execution) {}

  Vector shares() const {
    const double cost = best_cost();
    Vector ratios(curves_.size(), 1);
    for (size_t i = 0; i < ratios.size(); ++i) {
      if (i != best_) ratios[i] = curves_[i].least_ratio(cost);
    }
    const double total = std::accumulate(ratios.begin(), ratios.end(), 0.0);
    for (double& ratio : ratios) ratio /= total;
    return ratios;
  }

 private:
  // One over the rate per replication.
  double objective(double cost) const {
    execution_.check();
    double total = 1;
    for (size_t i = 0; i < curves_.size(); ++i) total += i == best_ ? 0 : curves_[i].least_ratio(cost);
    return std::isfinite(total) ? cost * total : total;
  }

  // The objective has corners and jumps where a rival's count equals the best's (Theorem 4.4), and may have
  // several minima between them. So the corners join a grid, and every promising dip is refined.
  double best_cost() const {
    Vector costs;
    double least = 0;
    for (size_t i = 0; i < curves_.size(); ++i) {
      if (i == best_) continue;
      costs.push_back(curves_[i].cost_when_equal());
      least = std::max(least, curves_[i].least_cost());
    }
    // The objective is never below the cost, so any of its values bounds the search.
    const double most = costs.empty() ? 0 : objective(std::ranges::max(costs));
    if (most == 0) return 0;
    std::erase_if(costs, [least](double cost) { return cost < least; });
    for (int j = 0; j <= kGridPoints; ++j)
      costs.push_back(least + most * std::pow(kGridDepth, static_cast<double>(j) / kGridPoints));
    std::ranges::sort(costs);
    costs.erase(std::unique(costs.begin(), costs.end()), costs.end());
    Vector values;
    for (const double cost : costs) values.push_back(objective(cost));

    const auto lowest = static_cast<size_t>(std::ranges::min_element(values) - values.begin());
    double cost = costs[lowest], value = values[lowest];
    for (size_t j = 0; j < costs.size(); ++j) {
      const size_t before = j == 0 ? 0 : j - 1, after = std::min(j + 1, costs.size() - 1);
      if (values[j] > kPromising * value || values[j] > values[before] || values[j] > values[after]) continue;
      const double refined =
          optimize::golden_section([this](double at) { return objective(at); }, costs[before], costs[after]);
      if (const double found = objective(refined); found < value * (1 - 1e-12)) {
        cost = refined;
        value = found;
      }
    }
    return cost;
  }

  std::span<const RateCurve> curves_;
  size_t best_;
  Execution& execution_;
};

// `curve(i, gap)` makes rival i's.
template <class MakeCurve>
Vector optimal_shares(Values means, double largest_variance, Execution& execution, const MakeCurve& curve) {
  if (largest_variance == 0) return Vector(means.size(), 1 / static_cast<double>(means.size()));
  const size_t best = best_design(means);
  std::vector<RateCurve> curves(means.size());
  execution.for_each(means.size(), [&](size_t i, size_t /*worker*/) {
    if (i != best) curves[i] = curve(i, std::max(means[best] - means[i], kTie * std::sqrt(largest_variance)));
  });
  return CostSearch(curves, best, execution).shares();
}

}  // namespace

size_t best_design(Values means) {
  return static_cast<size_t>(std::ranges::max_element(means) - means.begin());
}

Vector gaussian_shares(Values means, Values variances, Values covariances, Execution& execution) {
  const double best_variance = variances[best_design(means)];
  return optimal_shares(means, std::ranges::max(variances), execution, [&](size_t i, double gap) {
    return RateCurve::gaussian(gap, best_variance, variances[i], covariances[i]);
  });
}

Vector sampled_shares(Values means, std::span<const Values> samples, double unseen_variance,
                      Execution& execution) {
  Vector variances;
  for (const Values values : samples) {
    execution.check();
    variances.push_back(Paired(values, values).first_variance);
  }
  const auto assumed = [&](size_t i) {
    return variances[i] > 0 ? variances[i] : unseen_variance / static_cast<double>(samples[i].size());
  };
  const size_t best = best_design(means);
  return optimal_shares(means, std::ranges::max(variances), execution, [&](size_t i, double gap) {
    if (unseen_variance > 0 && (variances[best] == 0 || variances[i] == 0)) {
      return RateCurve::gaussian(gap, assumed(best), assumed(i), 0);
    }
    return RateCurve::sampled(gap, samples[best], samples[i], execution);
  });
}

Counts apportion(Values shares, const Counts& floors, std::int64_t total) {
  Vector wanted(shares.size());
  const auto fill = [&](double level) {
    for (size_t i = 0; i < wanted.size(); ++i)
      wanted[i] = std::max(level * shares[i], static_cast<double>(floors[i]));
    return std::accumulate(wanted.begin(), wanted.end(), 0.0);
  };
  double low = 0, high = 2 * static_cast<double>(total);
  for (int halving = 0; halving < 64; ++halving) {
    const double level = (low + high) / 2;
    (fill(level) <= static_cast<double>(total) ? low : high) = level;
  }
  fill(low);
  Counts counts(wanted.size());
  for (size_t i = 0; i < counts.size(); ++i) {
    counts[i] = static_cast<std::int64_t>(wanted[i]);
    total -= counts[i];
  }
  // What rounding down leaves goes to the largest remainders.
  std::vector<size_t> order(counts.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](size_t i) { return std::floor(wanted[i]) - wanted[i]; });
  for (size_t j = 0; total > 0; ++j, --total) ++counts[order[j % order.size()]];
  return counts;
}

}  // namespace snell::selection

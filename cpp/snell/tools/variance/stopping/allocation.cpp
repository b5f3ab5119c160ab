#include "snell/tools/variance/stopping/allocation.hpp"

#include <algorithm>

namespace snell::variance {
namespace {

// Neighbouring steps under one edge of the hull. The same number of paths reaches them all.
struct Edge {
  double variance, cost;
  size_t end;
  double paths = 0;

  double slope() const { return std::max(variance / cost, 0.0); }
};

// The upper convex hull of cumulative variance against cumulative cost.
std::vector<Edge> upper_hull(Column variances, Column costs) {
  std::vector<Edge> hull;
  for (size_t k = 0; k < variances.size(); ++k) {
    Edge edge{variances[k], costs[k], k + 1};
    for (; !hull.empty() && hull.back().variance / hull.back().cost <= edge.variance / edge.cost;
         hull.pop_back()) {
      edge.variance += hull.back().variance;
      edge.cost += hull.back().cost;
    }
    hull.push_back(edge);
  }
  return hull;
}

// The multiplier at which paths = max(multiplier * sqrt(slope), least) spends the budget. Slopes fall along
// the hull, so the edges held at `least` are the last ones.
double spending_multiplier(const std::vector<Edge>& hull, double budget, double least, double total_cost) {
  double multiplier = 0, weight = 0, spare = budget - least * total_cost;
  for (const Edge& edge : hull) {
    const double root = std::sqrt(edge.slope());
    if (root == 0 || (weight > 0 && multiplier * root <= least)) break;
    weight += edge.cost * root;
    spare += least * edge.cost;
    multiplier = spare / weight;
  }
  return multiplier;
}

// The n-th path on an edge saves slope / (n (n - 1)) of variance per unit of cost. This takes every path that
// saves at least 1 / multiplier^2, and returns the cost.
double take_paths(std::vector<Edge>& hull, double multiplier, double least) {
  double cost = 0;
  for (Edge& edge : hull) {
    edge.paths = std::max(std::floor(0.5 + std::sqrt(0.25 + multiplier * edge.slope() * multiplier)), least);
    cost += edge.paths * edge.cost;
  }
  return cost;
}

void round_within_budget(std::vector<Edge>& hull, double multiplier, double budget, double least,
                         double total_cost, Execution& execution) {
  // With many edges the cost is nearly proportional to the multiplier, and a few rescalings come close enough
  // for the last pass to spend the rest. With few it is a staircase, which takes bisection.
  constexpr int rescalings = 6, trials = 60;
  const double close = 1e-3 * total_cost;
  double low = 0, high = 2 * multiplier;
  for (int trial = 0; trial < trials; ++trial) {
    execution.check();
    const double cost = take_paths(hull, multiplier, least);
    (cost <= budget ? low : high) = multiplier;
    if (cost <= budget && cost >= budget - close) break;
    multiplier *= (budget - close / 2) / cost;
    if (trial >= rescalings || multiplier <= low || multiplier >= high) multiplier = (low + high) / 2;
  }
  double spare = budget - take_paths(hull, low, least);
  for (size_t e = 0; e < hull.size() && hull[e].variance > 0; ++e) {
    if (hull[e].cost > spare || (e > 0 && hull[e].paths == hull[e - 1].paths)) continue;
    ++hull[e].paths;
    spare -= hull[e].cost;
  }
}

}  // namespace

StepAllocation allocate_steps(Column variances, Column costs, double budget, double least,
                              Execution& execution) {
  std::vector<Edge> hull = upper_hull(variances, costs);
  double total_variance = 0, total_cost = 0, best = 0;
  for (const Edge& edge : hull) {
    total_variance += edge.variance;
    total_cost += edge.cost;
  }
  const double multiplier = spending_multiplier(hull, budget, least, total_cost);
  round_within_budget(hull, multiplier, budget, least, total_cost, execution);

  StepAllocation allocation;
  allocation.paths.reserve(costs.size());
  for (const Edge& edge : hull) {
    allocation.paths.resize(edge.end, edge.paths);
    allocation.variance += edge.variance / edge.paths;
    best += edge.variance / std::max(multiplier * std::sqrt(edge.slope()), least);
  }
  if (total_variance > 0) allocation.ratio = std::min(best * (budget / total_cost) / total_variance, 1.0);
  return allocation;
}

}  // namespace snell::variance

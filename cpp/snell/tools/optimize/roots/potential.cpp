#include "snell/tools/optimize/roots/potential.hpp"

#include <algorithm>
#include <cmath>

#include "snell/tools/optimize/roots/golden_section.hpp"

namespace snell::optimize {
namespace {

// The greatest slope at the right end over the slope of the chord.
double slope_ratio(const Bracket& bracket) {
  const auto& [left, right] = bracket;
  return std::max(right.greatest_slope * ((right.x - left.x) / (right.upper - left.upper)), 1.0);
}

// sigma(w) of section 4.3.2: the most that one interval can leave of a potential of w^2 tolerances squared.
double worst_reduction(double w) {
  const auto negated = [w](double rho) {
    const double slippage = 1 + std::sqrt(std::max(rho * rho - 1, 0.0)) / w;
    return -slippage * slippage * (rho - 1) / (2 * rho * rho + rho - 1);
  };
  const double most = (std::sqrt(w * (w + 2)) + std::sqrt(w * (w - 2))) / 2, least = w / most;
  // The peak stays near rho = 2 as w grows, while the far end of the range has a lower one of its own.
  return -std::min(negated(golden_section(negated, least, std::min(most, 8.0))), negated(most));
}

std::vector<double> solve_thresholds() {
  std::vector<double> thresholds{2};
  while (thresholds.size() < 24) {
    const double previous = thresholds.back();
    double low = previous, high = 3 * previous;
    for (int halving = 0; halving < 48; ++halving) {
      const double w = (low + high) / 2;
      (w * std::sqrt(worst_reduction(w)) < previous ? low : high) = w;
    }
    thresholds.push_back(low);
  }
  return thresholds;
}

}  // namespace

double Bracket::root_potential() const { return right.upper * std::sqrt(slope_ratio(*this) - 1); }

double Bracket::next_point() const {
  const double to_chord_root = (right.x - left.x) * (right.upper / (right.upper - left.upper));
  const double x = right.x - to_chord_root / (2 * std::sqrt(slope_ratio(*this)) - 1);
  // Rounding can put it on an end, where nothing would be learnt.
  return x > left.x && x < right.x ? x : left.x + (right.x - left.x) / 2;
}

const std::vector<double>& potential_thresholds() {
  static const std::vector<double> thresholds = solve_thresholds();
  return thresholds;
}

double intervals_needed(double root_potential) {
  const std::vector<double>& thresholds = potential_thresholds();
  const auto tabled = std::lower_bound(thresholds.begin(), thresholds.end() - 1, root_potential);
  // Beyond the table each threshold is three times the last, to ten digits.
  const double beyond =
      std::ceil(std::log(std::max(root_potential / thresholds.back(), 1.0)) / std::log(3.0));
  return static_cast<double>(tabled - thresholds.begin()) + beyond;
}

}  // namespace snell::optimize

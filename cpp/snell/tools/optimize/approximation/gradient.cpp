#include "snell/tools/optimize/approximation/gradient.hpp"

namespace snell::optimize {
namespace {

// Fabian's (1967) weights for the points u_j = j / pairs: the first column of U^-1 / 2, in Lagrange's form.
Vector fabian_weights(size_t pairs) {
  Vector weights;
  for (size_t j = 1; j <= pairs; ++j) {
    double weight = static_cast<double>(pairs) / static_cast<double>(2 * j);
    for (size_t k = 1; k <= pairs; ++k) {
      if (k != j) weight /= 1 - static_cast<double>(j * j) / static_cast<double>(k * k);
    }
    weights.push_back(weight);
  }
  return weights;
}

}  // namespace

double ObservedGradient::estimate(Problem& problem, Point x, size_t /*n*/, const Gains& /*gains*/,
                                  std::span<double> out) {
  problem.next_scenario();
  problem.evaluate(x, out);
  double length = 0;
  for (const double entry : out) length = std::hypot(length, entry);
  return length;
}

DifferenceGradient::DifferenceGradient(std::unique_ptr<Directions> directions, size_t dimension,
                                       size_t measurements, size_t batch)
    : directions_(std::move(directions)),
      measurements_(measurements),
      batch_(batch),
      weights_(fabian_weights(measurements / 2)),
      centre_(dimension),
      offset_(dimension),
      update_(dimension) {}

// Clipping the probes would move their midpoint, and so the optimum, by about a width. Near a bound that
// coordinate's perturbation narrows instead, down to a floor that falls with n; only the floor moves the
// midpoint.
double fitted_width(const Problem& problem, Point x, size_t i, size_t n, double wanted, const Gains& gains) {
  const double room = std::min(x[i] - problem.lower(i), problem.upper(i) - x[i]);
  double used = wanted;
  if (room < wanted) {
    const double floor = wanted / (2 * std::cbrt(static_cast<double>(n)));
    used = std::min(wanted, std::max({room, floor, gains.plateaus[i]}));
  }
  return std::min(used, (problem.upper(i) - problem.lower(i)) / 2);
}

void DifferenceGradient::place(const Problem& problem, Point x, size_t n, double width, const Gains& gains) {
  for (size_t i = 0; i < x.size(); ++i) offset_[i] *= width * gains.scale[i];
  std::ranges::copy(x, centre_.begin());
  if (!problem.bounded()) return;
  for (size_t i = 0; i < x.size(); ++i) {
    const double used = fitted_width(problem, x, i, n, std::abs(offset_[i]), gains);
    centre_[i] = problem.inside(i, x[i], used);
    offset_[i] = std::copysign(used, offset_[i]);
  }
}

// Subtracting a level known beforehand leaves the limit alone, and keeps a constant added to the function out
// of the steps.
DifferenceGradient::Difference DifferenceGradient::one_sided(Problem& problem) {
  const double baseline = baseline_ ? *baseline_ : problem.value(centre_);
  const double value = problem.value(centre_, 1, offset_);
  baseline_ = baseline;
  baseline_sum_ += value;
  if (++baseline_count_ == directions_->baseline_span()) {
    baseline_ = baseline_sum_ / static_cast<double>(baseline_count_);
    baseline_sum_ = 0;
    baseline_count_ = 0;
  }
  return {value - baseline, value};
}

DifferenceGradient::Difference DifferenceGradient::central(Problem& problem) {
  Difference difference{0, 0};
  for (size_t j = 0; j < weights_.size(); ++j) {
    const double multiple = static_cast<double>(j + 1) / static_cast<double>(weights_.size());
    const double ahead = problem.value(centre_, multiple, offset_);
    const double behind = problem.value(centre_, -multiple, offset_);
    difference.rise += weights_[j] * (ahead - behind);
    difference.level += (ahead + behind) / static_cast<double>(measurements_);
  }
  return difference;
}

double DifferenceGradient::estimate(Problem& problem, Point x, size_t n, const Gains& gains,
                                    std::span<double> out) {
  const double width = gains.width_at(n);
  double level = 0;
  std::ranges::fill(out, 0.0);
  problem.next_scenario();
  for (size_t k = 0; k < batch_; ++k) {
    directions_->fill((n - 1) * batch_ + k, offset_, update_);
    place(problem, x, n, width, gains);
    const Difference difference = measurements_ == 1 ? one_sided(problem) : central(problem);
    const double slope = difference.rise / width;
    for (size_t i = 0; i < out.size(); ++i) out[i] += slope * update_[i];
    level += difference.level;
  }
  return level / static_cast<double>(batch_);
}

}  // namespace snell::optimize

#include "snell/tools/variance/controls/descent.hpp"

#include <algorithm>
#include <utility>

#include "snell/regression/linear_algebra.hpp"

namespace snell::variance {
namespace {

double promised_fall(const Vector& from, const Vector& to, const Vector& slope, const Vector& matrix) {
  const size_t size = from.size();
  double fall = 0;
  for (size_t i = 0; i < size; ++i) {
    double pull = 2 * slope[i];
    for (size_t j = 0; j < size; ++j) pull -= matrix[i * size + j] * (to[j] - from[j]);
    fall += pull * (to[i] - from[i]);
  }
  return fall;
}

Iterate evaluate(const Sample& sample, Vector theta, Execution& execution) {
  Vector control = sample.control->values(theta, true);
  const double variance = controlled_variance(sample, control, execution);
  return {std::move(theta), std::move(control), variance};
}

}  // namespace

// Clipping alone would spoil the other coordinates of a Newton step, so a parameter that meets a bound is
// pinned there and the rest are solved for again.
Vector Descent::propose(const Vector& theta, const Vector& slope, const Vector& matrix) const {
  const size_t size = theta.size();
  const Vector &lower = parameters_.lower, &upper = parameters_.upper;
  Vector next = theta;
  std::vector<size_t> free;
  for (size_t j = 0; j < size; ++j) {
    if (slope[j] > 0 ? theta[j] < upper[j] : theta[j] > lower[j]) free.push_back(j);
  }
  while (!free.empty()) {
    Vector reduced, right;
    for (const size_t i : free) {
      for (const size_t j : free) reduced.push_back(matrix[i * size + j] * (i == j ? 1 + damping_ : 1));
      right.push_back(slope[i]);
      for (size_t j = 0; j < size; ++j) right.back() -= matrix[i * size + j] * (next[j] - theta[j]);
    }
    const Vector move = solve_normal_equations(reduced, right);
    std::vector<size_t> inside;
    Vector moved = next;
    for (size_t k = 0; k < free.size(); ++k) {
      const size_t j = free[k];
      moved[j] = theta[j] + move[k];
      if (moved[j] < lower[j] || moved[j] > upper[j]) {
        next[j] = std::clamp(moved[j], lower[j], upper[j]);
      } else {
        inside.push_back(j);
      }
    }
    if (inside.size() == free.size()) return moved;
    free = inside;
  }
  return next;
}

// If the control starts far too small, Newton's step asks wild changes of its shape, and one of those may fit
// the sample by luck. A step in one parameter alone, in which the control proves linear, finds the size
// first.
std::optional<Iterate> Descent::rescale(const Sample& sample, const Vector& theta, const LocalModel& model,
                                        const Vector& matrix, Execution& execution) const {
  constexpr double linear = 1e-3, far = 100;
  std::optional<Iterate> best;
  for (size_t j = 0; j < theta.size(); ++j) {
    const double curvature = matrix[j * theta.size() + j];
    if (!(curvature > 0)) continue;
    Vector moved = theta;
    moved[j] = std::clamp(theta[j] + model.slope[j] / curvature, parameters_.lower[j], parameters_.upper[j]);
    const double promised = promised_fall(theta, moved, model.slope, matrix);
    if (!(promised > 0 && std::isfinite(promised) && std::abs(moved[j]) > far * std::abs(theta[j]))) continue;
    Iterate next = evaluate(sample, std::move(moved), execution);
    const bool as_promised = std::abs(model.variance - next.variance - promised) <= linear * promised;
    if (as_promised && (!best || next.variance < best->variance)) best = std::move(next);
  }
  return best;
}

std::optional<Iterate> Descent::step(const Sample& sample, const Vector& theta, const LocalModel& model,
                                     const Vector& matrix, Execution& execution) {
  constexpr double fair_share = 0.25, rounding = 1e-13;
  const double damping_before = damping_;
  bool first = std::exchange(first_, false);
  while (damping_ < kMostDamping) {
    execution.check();
    Vector moved = propose(theta, model.slope, matrix);
    const double promised = promised_fall(theta, moved, model.slope, matrix);
    if (!std::isfinite(promised) || std::abs(promised) <= rounding * model.variance) break;
    if (promised > 0) {
      Iterate next = evaluate(sample, std::move(moved), execution);
      if (model.variance - next.variance >= fair_share * std::min(promised, model.variance)) {
        damping_ = std::max(damping_ / 10, kLeastDamping);
        return next;
      }
    }
    if (std::exchange(first, false)) {
      if (auto next = rescale(sample, theta, model, matrix, execution)) return next;
    }
    damping_ = std::max(damping_ * 10, 1e-6);
  }
  damping_ = damping_before;
  return std::nullopt;
}

}  // namespace snell::variance

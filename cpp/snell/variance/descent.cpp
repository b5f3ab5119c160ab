#include "snell/variance/descent.hpp"

#include <algorithm>

#include "snell/regression/linear_algebra.hpp"

namespace snell::variance {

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

std::optional<Iterate> Descent::step(const Sample& sample, const Vector& theta, const LocalModel& model,
                                     const Vector& matrix, Execution& execution) {
  constexpr double fair_share = 0.25, rounding = 1e-13;
  const size_t size = theta.size();
  const double damping_before = damping_;
  while (damping_ < kMostDamping) {
    execution.check();
    Iterate next{propose(theta, model.slope, matrix), {}, 0};
    double promised = 0;
    for (size_t i = 0; i < size; ++i) {
      double pull = 2 * model.slope[i];
      for (size_t j = 0; j < size; ++j) pull -= matrix[i * size + j] * (next.theta[j] - theta[j]);
      promised += pull * (next.theta[i] - theta[i]);
    }
    if (!std::isfinite(promised) || std::abs(promised) <= rounding * model.variance) break;
    if (promised > 0) {
      next.control = sample.control->values(next.theta, true);
      next.variance = controlled_variance(sample, next.control, execution);
      if (model.variance - next.variance >= fair_share * std::min(promised, model.variance)) {
        damping_ = std::max(damping_ / 10, kLeastDamping);
        return next;
      }
    }
    damping_ = std::max(damping_ * 10, 1e-6);
  }
  damping_ = damping_before;
  return std::nullopt;
}

}  // namespace snell::variance

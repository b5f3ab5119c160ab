#include "snell/tools/optimize/approximation/calibration.hpp"

#include <limits>

namespace snell::optimize {
namespace {

// A round probes one line for each so many evaluations of the budget, up to a limit.
constexpr size_t kBudgetPerLine = 450, kMostLines = 6;
// Up to half of the rounds, and at most 4, may be spent before the first iteration.
constexpr size_t kMostRounds = 12, kMostOpeningRounds = 4;

}  // namespace

Calibration::Calibration(const Problem& problem, Point start, const Gains& gains, size_t iteration_cost)
    : reach_(gains.scale),
      iteration_cost_(iteration_cost),
      lines_(std::clamp<size_t>(problem.budget() / kBudgetPerLine, 1, kMostLines)),
      iterations_(
          std::max(static_cast<double>(problem.budget()) / static_cast<double>(iteration_cost), 1.0)) {
  extend_reach(problem, start);
  // An eighth of the budget, or up to a third of a small one.
  const size_t allowance = std::max(problem.budget() / 8, std::min(problem.budget() / 3, 5 * kRoundCost));
  const size_t rounds = std::clamp<size_t>(allowance / (lines_ * kRoundCost), 1, kMostRounds);
  opening_rounds_ = std::min<size_t>((rounds + 1) / 2, kMostOpeningRounds);
  rounds_left_ = rounds - opening_rounds_;
}

void Calibration::extend_reach(const Problem& problem, Point x) {
  for (size_t i = 0; i < x.size(); ++i) {
    const double range = problem.upper(i) - problem.lower(i);
    reach_[i] = std::isfinite(range) ? range / 4 : std::max(reach_[i], std::abs(x[i]));
  }
}

void Calibration::update(Problem& problem, Point x, size_t n, Gains& gains) {
  const auto affordable = [&] { return problem.affords(lines_ * kRoundCost + iteration_cost_); };
  if (n == 1) {
    bool settled = false;
    for (; opening_rounds_ > 0 && !settled && affordable(); --opening_rounds_) {
      settled = measure(problem, x, n, gains);
    }
    rounds_left_ += opening_rounds_;
    opening_rounds_ = 0;
    while (rounds_left_ > 1 && problem.budget() >> rounds_left_ < problem.evaluations()) --rounds_left_;
  } else if (rounds_left_ > 0 && problem.evaluations() >= problem.budget() >> rounds_left_ && affordable()) {
    extend_reach(problem, x);
    measure(problem, x, n, gains);
    --rounds_left_;
  }
}

Vector Calibration::next_offset(double size, Point scale) {
  Vector offset(scale.size());
  signs_->fill(signs_used_++, offset, offset);
  for (size_t i = 0; i < offset.size(); ++i) offset[i] *= size * scale[i];
  return offset;
}

double Calibration::reachable(Point scale) const {
  double multiple = std::numeric_limits<double>::infinity();
  for (size_t i = 0; i < scale.size(); ++i) {
    if (reach_[i] > 0) multiple = std::min(multiple, reach_[i] / scale[i]);
  }
  return std::isfinite(multiple) ? multiple : 1;
}

}  // namespace snell::optimize

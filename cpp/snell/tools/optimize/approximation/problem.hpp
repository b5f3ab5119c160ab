// What every part of a stochastic approximation shares: the noisy function, its bounds and the gains.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

namespace snell::optimize {

using std::size_t;
using Vector = std::vector<double>;
using Point = std::span<const double>;

inline bool is_finite(double x) { return std::isfinite(x); }

// A noisy function on a box, with a budget of evaluations.
class Problem {
 public:
  // Under common random numbers, calls with one `scenario` share their noise.
  using Function = std::function<void(Point x, std::uint64_t scenario, std::span<double> out)>;

  Problem(Function function, Vector lower, Vector upper, size_t budget)
      : function_(std::move(function)),
        lower_(std::move(lower)),
        upper_(std::move(upper)),
        probe_(lower_.size()),
        budget_(budget),
        bounded_(std::ranges::any_of(lower_, is_finite) || std::ranges::any_of(upper_, is_finite)) {}

  size_t dimension() const { return lower_.size(); }
  size_t budget() const { return budget_; }
  size_t evaluations() const { return evaluations_; }
  // One evaluation is kept back for the final point.
  bool affords(size_t count) const { return evaluations_ + count < budget_; }

  bool bounded() const { return bounded_; }
  double lower(size_t i) const { return lower_[i]; }
  double upper(size_t i) const { return upper_[i]; }
  // The nearest value at least `margin` inside the bounds, or outside them if it is negative.
  double inside(size_t i, double x, double margin = 0) const {
    return std::min(std::max(x, lower_[i] + margin), upper_[i] - margin);
  }

  void next_scenario() { ++scenario_; }

  // At centre + multiple * offset. Every evaluation passes here, so none can leave the box.
  void evaluate(Point centre, double multiple, Point offset, std::span<double> out) {
    for (size_t i = 0; i < probe_.size(); ++i) probe_[i] = centre[i] + multiple * offset[i];
    if (bounded_) {
      for (size_t i = 0; i < probe_.size(); ++i) probe_[i] = inside(i, probe_[i]);
    }
    ++evaluations_;
    function_(probe_, scenario_, out);
  }
  void evaluate(Point x, std::span<double> out) { evaluate(x, 0, x, out); }

  double value(Point centre, double multiple, Point offset) {
    double result = 0;
    evaluate(centre, multiple, offset, {&result, 1});
    return result;
  }
  double value(Point x) { return value(x, 0, x); }

 private:
  Function function_;
  Vector lower_, upper_, probe_;
  size_t budget_;
  bool bounded_;
  size_t evaluations_ = 0;
  std::uint64_t scenario_ = 0;
};

// Iterations count from 1. Steps and widths are in units of `scale`, which has an entry per coordinate.
struct Gains {
  double step, width, step_decay, width_decay, delay;
  Vector scale;
  // For each coordinate, the longest level stretch found in the function, which a difference must span.
  Vector plateaus = Vector(scale.size());

  double step_at(size_t n) const { return step * std::pow(static_cast<double>(n) + delay, -step_decay); }
  double width_at(size_t n) const { return width * std::pow(static_cast<double>(n), -width_decay); }
};

}  // namespace snell::optimize

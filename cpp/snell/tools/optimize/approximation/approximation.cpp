#include "snell/tools/optimize/approximation/approximation.hpp"

#include <bit>
#include <numeric>

#include "snell/tools/optimize/approximation/tail_average.hpp"

namespace snell::optimize {
namespace {

// The trace holds this many rows, and half as many more each time the run doubles in length.
constexpr size_t kTraceRows = 2000;
// With many coordinates it has fewer rows, so as to hold about this many of their values.
constexpr size_t kTraceEntries = 25'000;
// The shadow may pass a bound by this many typical steps. That length is a moving mean over about 8 steps.
constexpr double kShadowSteps = 5, kTypicalMemory = 8;

// The iterate, projected lazily: a shadow of it may pass a bound by a few typical steps. Plain projection
// would let noise kick the iterate off an active bound, and bias its average inward.
class Iterate {
 public:
  explicit Iterate(Point start) : x_(start.begin(), start.end()), previous_(x_), shadow_(x_) {}

  Point x() const { return x_; }
  Point previous() const { return previous_; }

  void jump(Point to) {
    previous_ = x_;
    x_.assign(to.begin(), to.end());
    shadow_ = x_;
  }

  // Returns false, and leaves x alone, if the step is not finite.
  bool step(const Problem& problem, double size, Point direction, Point scale) {
    for (size_t i = 0; i < x_.size(); ++i) shadow_[i] -= size * scale[i] * direction[i];
    if (!std::isfinite(std::reduce(shadow_.begin(), shadow_.end()))) return false;
    previous_.swap(x_);
    x_ = shadow_;
    if (!problem.bounded()) return true;
    const auto longer = [](double a, double b) { return std::max(std::abs(a), std::abs(b)); };
    typical_ +=
        (size * std::reduce(direction.begin(), direction.end(), 0.0, longer) - typical_) / kTypicalMemory;
    for (size_t i = 0; i < x_.size(); ++i) {
      shadow_[i] = problem.inside(i, shadow_[i], -kShadowSteps * typical_ * scale[i]);
      x_[i] = problem.inside(i, shadow_[i]);
    }
    return true;
  }

 private:
  Vector x_, previous_, shadow_;
  double typical_ = 0;
};

double within_reach(double size, Point direction, Point scale, Point reach) {
  for (size_t i = 0; i < reach.size(); ++i) {
    const double length = std::abs(scale[i] * direction[i]);
    if (size * length > reach[i] && reach[i] > 0) size = reach[i] / length;
  }
  return size;
}

void record(Trace& trace, const Problem& problem, Point x, size_t n, double level, const Gains& gains) {
  trace.iteration.push_back(static_cast<double>(n));
  trace.evaluations.push_back(static_cast<double>(problem.evaluations()));
  trace.level.push_back(level);
  trace.step.push_back(gains.step_at(n));
  trace.width.push_back(gains.width_at(n));
  trace.x.insert(trace.x.end(), x.begin(), x.end());
}

}  // namespace

Approximation approximate(Problem& problem, Gradient& gradient, Calibration* calibration, Point start,
                          const Gains& gains, bool average, const Observer& observer, Execution& execution) {
  Approximation run;
  run.gains = gains;
  Iterate iterate(start);
  TailAverage tail;
  Vector direction(start.size());
  // The trace thins as the run goes on, since a callback may end it long before its budget.
  const size_t rows = std::clamp<size_t>(kTraceEntries / start.size(), 2, kTraceRows);

  while (run.ending == Ending::finished && problem.affords(gradient.cost())) {
    execution.check();
    const size_t n = ++run.iterations;
    if (calibration) calibration->update(problem, iterate.x(), n, run.gains);
    const double level = gradient.estimate(problem, iterate.x(), n, run.gains, direction);
    const Point retreat = calibration ? calibration->review(problem, iterate.x(), level, run.gains) : Point{};
    if (retreat.empty()) {
      double size = run.gains.step_at(n);
      if (calibration) size = within_reach(size, direction, run.gains.scale, calibration->reach());
      if (!iterate.step(problem, size, direction, run.gains.scale)) run.ending = Ending::diverged;
      const double progress =
          static_cast<double>(problem.evaluations()) / static_cast<double>(problem.budget());
      tail.add(progress, iterate.previous(), iterate.x(), run.gains.scale);
    } else {
      iterate.jump(retreat);
      tail = {};
    }
    if (observer && observer(iterate.x(), n, level)) run.ending = Ending::stopped;
    const bool last = run.ending != Ending::finished || !problem.affords(gradient.cost());
    if (last || n % std::bit_ceil(n / rows + 1) == 0)
      record(run.trace, problem, iterate.x(), n, level, run.gains);
  }

  run.x.assign(iterate.x().begin(), iterate.x().end());
  if (run.ending != Ending::finished) return run;
  if (tail.still_moving(start, run.x, run.gains.scale)) run.ending = Ending::still_moving;
  if (average) run.averaged = tail.apply(run.x);
  for (size_t i = 0; i < run.x.size(); ++i) run.x[i] = problem.inside(i, run.x[i]);
  if (calibration && calibration->found_decreasing()) run.ending = Ending::decreasing;
  if (calibration && calibration->found_plateau()) run.ending = Ending::plateau;
  return run;
}

}  // namespace snell::optimize

#include "snell/engine/valuer.hpp"

#include <cmath>

#include "snell/engine/modes/mode_walker.hpp"
#include "snell/engine/walker.hpp"

namespace snell {
namespace {

// With this many paths, the error of a centre adds under a percent to the variance.
constexpr size_t kPilotPaths = 64;
// Inner paths are added until a state's margin is this many of their standard errors; and further, until one
// path that is this many standard deviations off cannot cross the margin. A good fit's errors have heavy
// tails, so it is such paths that widen a gap.
constexpr double kSafeMargin = 2, kOutlier = 14;

}  // namespace

std::unique_ptr<Stepper> make_walker(const Strategy& strategy, Execution& execution) {
  if (Agenda::find(*strategy.problem) != nullptr) return std::make_unique<ModeWalker>(strategy, execution);
  return std::make_unique<Walker>(strategy, execution);
}

Valuer::Valuer(Stepper& walker, const Strategy& strategy, const Stream& stream)
    : walker_(&walker), stream_(stream) {
  if (!strategy.tilt) return;
  walker.start(0, kPilotPaths);
  Moments pilot;
  pilot.add(walker.value(stream.branch(kPilotBranch)).controlled.data(), kPilotPaths);
  centre_ = pilot.mean;
  // Each worker has a pilot of its own, and the effort must not depend on the workers.
  walker.take_effort();
}

const Outcomes& Valuer::run(std::uint64_t first, size_t n, double* values) {
  walker_->start_tilted(first, n, stream_);
  const Outcomes& outcomes = walker_->value(stream_);
  copy(outcomes.controlled.data(), n, values);
  if (const double* weights = walker_->weights(n)) {
    for (size_t i = 0; i < n; ++i) values[i] = centre_ + weights[i] * (values[i] - centre_);
  }
  return outcomes;
}

const Outcomes& Valuer::tally(std::uint64_t first, size_t n, double* scratch, Moments* columns,
                              std::uint64_t* counts) {
  const Outcomes& outcomes = run(first, n, scratch);
  columns[kControlledValue].add(scratch, n);
  columns[kValueSquares].add_squared_deviations(scratch, n);
  size_t plain = 0;
  for (size_t i = 0; i < n; ++i) {
    counts[kPaid] += outcomes.paid[i] != 0 ? 1 : 0;
    if (walker_->untilted(i)) scratch[plain++] = outcomes.paid[i];
  }
  columns[kPlainValue].add(scratch, plain);
  counts[kSteps] += walker_->take_effort();
  counts[kPlain] += plain;
  return outcomes;
}

void record_gaps(Stepper& walker, std::vector<double>& gaps, Moments* columns, std::uint64_t* counts) {
  const size_t n = gaps.size();
  const double* weights = walker.weights(n);
  for (size_t i = 0; i < n; ++i) {
    counts[kPositiveGaps] += gaps[i] > 0 ? 1 : 0;
    if (weights != nullptr) gaps[i] *= weights[i];
  }
  columns[kGapValue].add(gaps.data(), n);
  columns[kGapSquares].add_squared_deviations(gaps.data(), n);
}

size_t inner_paths_for(const Nesting& nesting, double margin) {
  // A rule that never stops here says nothing of how close the decision is.
  if (nesting.noise == 0 || !std::isfinite(margin)) return nesting.inner;
  const double ratio = nesting.noise / margin;
  const double paths = 1 + ratio * (kSafeMargin * kSafeMargin * ratio + kOutlier);
  return static_cast<size_t>(std::min(static_cast<double>(nesting.inner), paths));
}

}  // namespace snell

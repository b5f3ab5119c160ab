// The two bounds on a contract with one right, for any strategy. They are on the value of waiting at date 0.
// Exercise at date 0 needs no simulation, and is left to the caller. In every tally the first count is of
// effort, in path-steps.
#pragma once

#include "snell/core/tally.hpp"
#include "snell/engine/strategy.hpp"

namespace snell {

// The counts of a lower bound. The plain paths are those that no tilt moved, and count kExercises + k is of
// their exercises at date k.
enum ValueCount : size_t { kSteps, kPaid, kPlain, kExercises };

enum ValueColumn : size_t { kControlledValue, kPlainValue, kValueSquares, kValueColumns };

// The columns are the reward less the martingale; the reward alone, on the plain paths; and the first
// column's squared deviations. Paths are split before each of the steps in `splits`, as `Walker` explains.
Tally lower_bound(const Strategy& strategy, std::span<const size_t> splits, const Stream& stream,
                  const Range& range, Execution& execution);

// Where a lower bound's noise arises. A path's value as estimated at a date is the martingale's value of
// waiting, or what the path was paid, less the martingale so far. Each step has a column for its changes to
// that value, on the paths that take it. After the first count comes the effort of each step.
Tally noise_by_step(const Strategy& strategy, const Stream& stream, const Range& range, Execution& execution);

// A gap is what an upper bound adds to the lower one. Its tally has the gap and its squared deviations, and
// counts the paths where it is positive.
enum GapColumn : size_t { kGapValue, kGapSquares, kGapColumns };
enum GapCount : size_t { kPositiveGaps = kSteps + 1, kGapCounts };

// The dual bound of Rogers (2002) and of Haugh and Kogan (2004), with the strategy's own martingale.
Tally dual_gap(const Strategy& strategy, const Stream& stream, const Range& range, Execution& execution);

struct Nesting {
  size_t inner;  // The most inner paths from one state.
  // The standard deviation of an inner path's value. States far from the exercise boundary, in these units,
  // get fewer inner paths. With 0, all get `inner`.
  double noise;
};

// Andersen and Broadie's (2004) bound, with the martingale of the rule's own value, found by inner paths.
Tally nested_gap(const Strategy& strategy, const Nesting& nesting, const Stream& stream, const Range& range,
                 Execution& execution);

// Linear combinations of the strategies' lower bounds on common random numbers: a column for each row of the
// row-major `weights`, then one for the squared deviations of each. The problems have the same block size.
Tally combine_lower_bounds(const std::vector<Strategy>& strategies, const std::vector<double>& weights,
                           const Stream& stream, const Range& range, Execution& execution);

}  // namespace snell

// Howard's improvement of a rule: stop where the payoff beats what the rule would go on to earn.
#pragma once

#include "snell/core/tally.hpp"
#include "snell/engine/strategy.hpp"

namespace snell {

// Stops as soon as the payoff is positive.
std::shared_ptr<Rule> first_in_the_money();

// What `base` would earn is the mean over `inner` paths.
std::shared_ptr<Rule> improved_rule(Strategy base, size_t inner, const Stream& stream);

// One level of Belomestny, Ladkau and Schoenmakers's (2012) estimator. The columns are those of `lower_bound`
// for the rule with `inner` paths, and then the first less the same for the rule with `coarse` ones. The
// counts are those of `lower_bound`, with inner steps included. The coarse rule is run on every disjoint
// group of the same inner paths, and its results are averaged. With `coarse` 0 it pays nothing.
Tally improvement_level(const Strategy& base, size_t inner, size_t coarse, const Stream& stream,
                        const Range& range, Execution& execution);

}  // namespace snell

// What a strategy makes of given states.
#pragma once

#include "snell/engine/strategy.hpp"

namespace snell {

struct Decisions {
  std::vector<double> payoff, continuation;  // In the money of the date.
};

// `states` has a row of n for each coordinate, with no padding.
Decisions decide(const Strategy& strategy, size_t date, ConstRows states, size_t n, Execution& execution);

std::vector<double> initial_state(const Problem& problem);
// What exercise pays at date 0, if it is allowed.
double immediate_payoff(const Problem& problem);

}  // namespace snell

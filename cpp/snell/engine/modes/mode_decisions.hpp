// What engine/decisions.hpp does, for an `Agenda`.
#pragma once

#include "snell/engine/strategy.hpp"

namespace snell::modes {

// Each table has an entry for every state. Money is that of the date.
struct Play {
  std::vector<double> actions;  // By event: the number of the action taken, or -1.
  std::vector<double> cash, waiting;
  std::vector<double> states;  // By row, after the date. The mode's code is -1 where the contract has ended.
};

// Takes states from before a date's events through them.
Play decide(const Strategy& strategy, size_t date, ConstRows states, size_t n, Execution& execution);

}  // namespace snell::modes

// What engine/decisions.hpp and engine/risk.hpp do, for an `Agenda`.
#pragma once

#include "snell/engine/risk.hpp"

namespace snell::modes {

// Each table has an entry for every state. Money is that of the date.
struct Play {
  std::vector<double> actions;  // By event: the number of the action taken, or -1.
  std::vector<double> cash, waiting;
  std::vector<double> states;  // By row, after the date. The mode's code is -1 where the contract has ended.
};

// Takes states from before a date's events through them.
Play decide(const Strategy& strategy, size_t date, ConstRows states, size_t n, Execution& execution);

Horizon hold_until(const Holding& holding, size_t date, const Problem* rest, size_t scenarios,
                   const Stream& stream, Execution& execution);

// The value is that of waiting after the date's events, or what an action that ends the contract then pays.
void exposures(const Holding& holding, const Strategy& valuer, std::span<const size_t> dates,
               size_t scenarios, const Stream& stream, Execution& execution, Rows out);

}  // namespace snell::modes

// What becomes of an option that is held, and perhaps exercised, while the market follows its own dynamics.
#pragma once

#include "snell/engine/strategy.hpp"

namespace snell {

// The holder decides under the pricing model, and `world` moves the state. Their timelines are the same.
struct Holding {
  Strategy holder;
  std::shared_ptr<const Problem> world;
};

void require_same_state(const Holding& holding);

struct Horizon {
  Horizon(size_t rows, size_t scenarios) : states(rows * scenarios), paid(scenarios), alive(scenarios) {}

  // Marks these paths' scenarios as alive, and keeps their states.
  void keep_alive(const PathBlock& paths);

  std::vector<double> states;  // By row and scenario. Those of scenarios that have ended mean nothing.
  std::vector<double> paid;    // So far, in valuation-date money.
  std::vector<double> alive;   // 1 or 0.
};

// Up to this date and its decision, and then over the next step of `rest` if there is one: the world with one
// more date, at the horizon.
Horizon hold_until(const Holding& holding, size_t date, const Problem* rest, size_t scenarios,
                   const Stream& stream, Execution& execution);

// By scenario, the value at each of the increasing dates in that date's money: the payoff where the holder
// exercises then, the valuer's value of waiting where the option lives on, and 0 afterwards.
void exposures(const Holding& holding, const Strategy& valuer, std::span<const size_t> dates,
               size_t scenarios, const Stream& stream, Execution& execution, Rows out);

// For each of n states at date 0 of either form of contract, the sum of what `inner` paths earn, and the sum
// of its squares.
void value_by_inner_paths(const Strategy& strategy, ConstRows states, size_t n, size_t inner,
                          const Stream& stream, Execution& execution, Rows out);

}  // namespace snell

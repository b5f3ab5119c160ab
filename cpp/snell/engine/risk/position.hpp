// A trade in a netting set. The scenarios run on one timeline, which holds the dates of all the trades.
#pragma once

#include "snell/engine/strategy.hpp"

namespace snell::risk {

// Which of a position's valuers has a date at some time, and the number of that date.
struct Mark {
  size_t valuer, date;
};

struct Position {
  double quantity;
  // The parties decide under the pricing model, on the trade's own dates. These are their places among the
  // scenarios' dates.
  Strategy holder;
  std::vector<size_t> dates;
  // What to add to a scenario's log prices, for a trade that takes them in another unit.
  double offset;
  // If the trade is watched between its dates: the same trade on every date of the scenarios, under their
  // model.
  std::shared_ptr<const Problem> watcher;
  // For a profile: a mark for each of its dates before the trade's last.
  std::vector<Strategy> valuers;
  std::vector<Mark> marks;
};

}  // namespace snell::risk

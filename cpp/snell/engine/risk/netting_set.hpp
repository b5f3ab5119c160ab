// What becomes of trades that are held, and perhaps exercised, while one market follows its own dynamics.
#pragma once

#include "snell/engine/risk/position.hpp"

namespace snell::risk {

// A scenario depends on these and its number alone, so positions may be followed a few at a time.
struct Scenarios {
  // The real-world model with the pricing model's discounts, and the pricing model's state today.
  std::shared_ptr<const Market> market;
  std::vector<double> start;
  size_t count;
  Stream stream;
};

// By date of the profile and scenario. The first three are in the money of the date.
struct Profile {
  Rows waiting;     // The value of going on, once the date's events are past.
  Rows cash;        // What those events paid,
  Rows at_the_end;  // and the part of it that came with a trade's end.
  Rows discounts;
};

// Adds the positions to the first three tables, at these increasing dates, and writes the fourth.
void add_to_profile(const Scenarios& scenarios, std::span<const Position> positions,
                    std::span<const size_t> dates, Execution& execution, const Profile& out);

// By row and scenario, once a date's events are past.
struct Horizon {
  Rows market;   // The model's state.
  double* paid;  // So far, in valuation-date money.
  // By position: its own rows of the state, and then a row of 1. They are left alone where it has ended.
  std::vector<Rows> states;
};

// Adds to `paid`, and writes the rest.
void hold_until(const Scenarios& scenarios, std::span<const Position> positions, size_t date,
                Execution& execution, const Horizon& out);

}  // namespace snell::risk

// Nested simulation: what a strategy goes on to earn from given states.
#pragma once

#include "snell/engine/branching.hpp"
#include "snell/engine/walker.hpp"

namespace snell {

// Waits at this date on count(place) inner paths, at most `most`, from every one of the places, and then
// follows the strategy. Calls take(run, values) with what those paths earn less the martingale, in
// valuation-date money. Inner paths are addressed by the id of the path that they leave.
template <class Count, class Take>
void follow_inner_paths(Stepper& walker, size_t date, const PathBlock& from, std::span<const unsigned> places,
                        size_t most, Count count, const Stream& stream, Take take) {
  branch_out(
      from, places, count, walker.paths(), walker.problem().block_size(),
      [&](unsigned place, size_t k) { return from.ids()[place] * most + k; },
      [&](std::span<const InnerPaths> runs) {
        const Outcomes& outcomes = walker.value_after(date, stream);
        for (const InnerPaths& run : runs) take(run, &outcomes.controlled[run.at]);
      });
}

// The same with `each` from every place.
template <class Take>
void follow_inner_paths(Stepper& walker, size_t date, const PathBlock& from, std::span<const unsigned> places,
                        size_t each, const Stream& stream, Take take) {
  follow_inner_paths(walker, date, from, places, each, [each](unsigned) { return each; }, stream, take);
}

}  // namespace snell

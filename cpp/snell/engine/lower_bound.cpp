#include "snell/core/require.hpp"
#include "snell/engine/valuer.hpp"
#include "snell/engine/walker.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {

Tally lower_bound(const Strategy& strategy, std::span<const size_t> splits, const Stream& stream,
                  const Range& range, Execution& execution) {
  const Problem& problem = *strategy.problem;
  const size_t block = problem.block_size();
  require(splits.empty() || (!strategy.tilt && std::ranges::is_sorted(splits)),
          "these paths cannot be split");
  return tally(range, block, kValueColumns, kExercises + problem.last() + 1, execution, [&]() -> Sampler {
    const auto walker = std::make_shared<Walker>(strategy, execution);
    walker->split_before(splits);
    return [walker, valuer = Valuer(*walker, strategy, stream), row = Block(1, block)](
               std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) mutable {
      const Outcomes& outcomes = valuer.tally(first, n, row[0], columns, counts);
      for (size_t i = 0; i < n; ++i) {
        if (walker->untilted(i)) counts[kExercises + outcomes.date[i]] += outcomes.exercised[i];
      }
    };
  });
}

Tally combine_lower_bounds(const std::vector<Strategy>& strategies, const std::vector<double>& weights,
                           const Stream& stream, const Range& range, Execution& execution) {
  require(!strategies.empty(), "there is nothing to combine");
  const size_t block = strategies[0].problem->block_size(), count = strategies.size();
  const size_t combinations = weights.size() / count;
  for (const Strategy& strategy : strategies)
    require(strategy.problem->block_size() == block, "the problems differ");
  return tally(range, block, 2 * combinations, 1, execution, [&]() -> Sampler {
    std::vector<std::shared_ptr<Stepper>> walkers;
    std::vector<Valuer> valuers;
    valuers.reserve(count);
    for (const Strategy& strategy : strategies)
      valuers.emplace_back(*walkers.emplace_back(make_walker(strategy, execution)), strategy, stream);
    return [&, walkers, valuers, rows = Block(count + combinations, block)](
               std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) mutable {
      for (size_t s = 0; s < count; ++s) {
        valuers[s].run(first, n, rows[s]);
        counts[kSteps] += walkers[s]->take_effort();
      }
      simd::arithmetic().transform(weights.data(), combinations, count, rows.from(0), n, rows.from(count));
      for (size_t c = 0; c < combinations; ++c) {
        columns[c].add(rows[count + c], n);
        columns[combinations + c].add_squared_deviations(rows[count + c], n);
      }
    };
  });
}

}  // namespace snell

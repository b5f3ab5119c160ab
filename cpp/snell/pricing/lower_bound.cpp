#include "snell/core/require.hpp"
#include "snell/pricing/bounds.hpp"
#include "snell/pricing/walker.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {

Tally lower_bound(const Strategy& strategy, const Stream& stream, const Range& range, Execution& execution) {
  const Problem& problem = *strategy.problem;
  return tally(range, problem.block_size(), 2, problem.last() + 2, execution, [&]() -> Sampler {
    return [&, walker = std::make_shared<Walker>(strategy, execution)](
               std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) {
      walker->start(first, n);
      const Outcomes& outcomes = walker->follow(0, stream);
      columns[0].add(outcomes.controlled.data(), n);
      columns[1].add(outcomes.paid.data(), n);
      counts[0] += walker->take_steps();
      for (size_t i = 0; i < n; ++i) counts[1 + outcomes.date[i]] += outcomes.paid[i] > 0 ? 1 : 0;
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
  return tally(range, block, combinations, 1, execution, [&]() -> Sampler {
    auto walkers = std::make_shared<std::vector<Walker>>();
    for (const Strategy& strategy : strategies) walkers->emplace_back(strategy, execution);
    return [&, walkers, rows = Block(count + combinations, block)](
               std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) mutable {
      for (size_t s = 0; s < count; ++s) {
        Walker& walker = (*walkers)[s];
        walker.start(first, n);
        copy(walker.follow(0, stream).controlled.data(), n, rows[s]);
        counts[0] += walker.take_steps();
      }
      simd::arithmetic().transform(weights.data(), combinations, count, rows.from(0), n, rows.from(count));
      for (size_t c = 0; c < combinations; ++c) columns[c].add(rows[count + c], n);
    };
  });
}

}  // namespace snell

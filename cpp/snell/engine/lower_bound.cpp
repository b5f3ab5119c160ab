#include "snell/core/require.hpp"
#include "snell/engine/bounds.hpp"
#include "snell/engine/walker.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// With this many paths, the error of a centre adds under a percent to the variance.
constexpr size_t kPilotPaths = 64;

// A walker's values under its strategy's tilt, as centre + weight * (value - centre). That has the right mean
// for any centre, because the weights have mean 1, and their noise does no harm if the centre is near the
// values.
class Valuer {
 public:
  Valuer(const Strategy& strategy, const Stream& stream, Execution& execution)
      : walker(strategy, execution), stream_(stream) {
    if (!strategy.tilt) return;
    walker.start(0, kPilotPaths);
    Moments pilot;
    pilot.add(walker.follow(0, stream.branch(kPilotBranch)).controlled.data(), kPilotPaths);
    centre_ = pilot.mean;
    // Each worker has a pilot of its own, and the effort must not depend on the workers.
    walker.take_effort();
  }

  const Outcomes& run(std::uint64_t first, size_t n, double* values) {
    walker.start_tilted(first, n, stream_);
    const Outcomes& outcomes = walker.follow(0, stream_);
    copy(outcomes.controlled.data(), n, values);
    if (const double* weights = walker.weights(n)) {
      for (size_t i = 0; i < n; ++i) values[i] = centre_ + weights[i] * (values[i] - centre_);
    }
    return outcomes;
  }

  Walker walker;

 private:
  Stream stream_;
  double centre_ = 0;
};

}  // namespace

Tally lower_bound(const Strategy& strategy, const Stream& stream, const Range& range, Execution& execution) {
  const Problem& problem = *strategy.problem;
  return tally(range, problem.block_size(), 3, kExercises + problem.last() + 1, execution, [&]() -> Sampler {
    return [valuer = std::make_shared<Valuer>(strategy, stream, execution),
            row = Block(1, problem.block_size())](std::uint64_t first, size_t n, Moments* columns,
                                                  std::uint64_t* counts) mutable {
      const Outcomes& outcomes = valuer->run(first, n, row[0]);
      columns[0].add(row[0], n);
      columns[2].add_squared_deviations(row[0], n);
      size_t plain = 0, paid = 0;
      for (size_t i = 0; i < n; ++i) {
        paid += outcomes.paid[i] > 0 ? 1 : 0;
        if (!valuer->walker.untilted(i)) continue;
        row[0][plain++] = outcomes.paid[i];
        counts[kExercises + outcomes.date[i]] += outcomes.exercised[i];
      }
      columns[1].add(row[0], plain);
      counts[kSteps] += valuer->walker.take_effort();
      counts[kPaid] += paid;
      counts[kPlain] += plain;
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
    auto valuers = std::make_shared<std::vector<Valuer>>();
    for (const Strategy& strategy : strategies) valuers->emplace_back(strategy, stream, execution);
    return [&, valuers, rows = Block(count + combinations, block)](
               std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) mutable {
      for (size_t s = 0; s < count; ++s) {
        (*valuers)[s].run(first, n, rows[s]);
        counts[kSteps] += (*valuers)[s].walker.take_effort();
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

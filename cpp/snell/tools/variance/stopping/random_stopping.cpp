#include <numeric>

#include "snell/tools/variance/in_order.hpp"
#include "snell/tools/variance/stopping/roulette.hpp"

namespace snell::variance {
namespace {

struct RandomTally {
  Moments estimates;
  Vector paths;
};

// Lemma 3: a path's estimate is the sum of its increments, each divided by its survival to that stage.
RandomTally run_random_block(StageWalker& walker, const Roulette& roulette, size_t stages,
                             const Stream& stream, size_t first, size_t n, Execution& execution) {
  enum Row : size_t { kEstimate, kSurvival, kNext, kUniform, kRows };
  Block rows(kRows, n);
  double *estimate = rows[kEstimate], *survival = rows[kSurvival], *next = rows[kNext],
         *uniform = rows[kUniform];
  const Stream coins = stream.branch(0);
  RandomTally tally;
  Vector finished;
  std::vector<Move> moves;
  std::fill_n(survival, n, 1.0);
  walker.start(first, n);
  for (size_t stage = 0; n > 0; ++stage) {
    execution.check();
    tally.paths.push_back(static_cast<double>(n));
    const double* increments = walker.advance(stage, stream, n);
    for (size_t i = 0; i < n; ++i) estimate[i] += increments[i] / survival[i];
    if (stage + 1 == stages) break;

    roulette.next_survival(stage, walker.state(), survival, n, next);
    coins.uniforms(walker.ids(), n, stage, 1, rows.from(kUniform));
    moves.clear();
    // Going backwards, the last live path has always had its own draw before it fills a gap.
    for (size_t i = n; i-- > 0;) {
      const bool stops = uniform[i] * survival[i] >= next[i];
      survival[i] = next[i];
      if (!stops) continue;
      finished.push_back(estimate[i]);
      if (i != --n) moves.push_back({static_cast<unsigned>(n), static_cast<unsigned>(i)});
    }
    rows.apply(moves);
    walker.apply(moves);
  }
  finished.insert(finished.end(), estimate, estimate + n);
  tally.estimates = moments_of(finished);
  return tally;
}

}  // namespace

StoppingRun stop_at_random(const StoppingProblem& problem, const StageRule& continuation,
                           Execution& execution) {
  const Stages& stages = problem.stages;
  const StoppingPilot pilot(problem, true, execution);
  const Roulette roulette(continuation, pilot, stages, execution);
  const auto [variance, cost] = roulette.forecast();
  StoppingRun run;
  run.full_variance = pilot.total.variance();
  if (run.full_variance > 0) {
    run.predicted_ratio =
        variance * cost / (run.full_variance * std::reduce(stages.costs.begin(), stages.costs.end()));
  }

  const double affordable = problem.budget / cost;
  const size_t paths = affordable > 2 ? static_cast<size_t>(affordable) : 2;
  const Stream stream(problem.seed, "random stopping");
  const bool keeps_cash = problem.source == GuessSource::earlier_cashflows;
  PerWorker<StageWalker> walkers(execution);
  Moments estimates;
  run.paths.resize(stages.size());
  fold_in_order(
      execution, pieces(paths, problem.block),
      [&](size_t block, size_t worker) {
        StageWalker& walker =
            walkers.get(worker, problem.model, stages, pilot.guess, keeps_cash, problem.block);
        const size_t first = block * problem.block;
        return run_random_block(walker, roulette, stages.size(), stream, first,
                                std::min(problem.block, paths - first), execution);
      },
      [&](const RandomTally& tally) {
        estimates.merge(tally.estimates);
        for (size_t stage = 0; stage < tally.paths.size(); ++stage) run.paths[stage] += tally.paths[stage];
      });
  run.mean = estimates.mean;
  run.variance = estimates.variance() / estimates.count;
  return run;
}

}  // namespace snell::variance

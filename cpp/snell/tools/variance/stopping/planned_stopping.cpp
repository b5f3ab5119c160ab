#include <numeric>

#include "snell/tools/variance/in_order.hpp"
#include "snell/tools/variance/stopping/allocation.hpp"
#include "snell/tools/variance/stopping/stopping_pilot.hpp"

namespace snell::variance {
namespace {

// The estimate is a sum of independent contributions, one per path: its increments, each divided by the
// number of paths at that stage.
struct PlanTally {
  Vector means;                        // Of the increments, by stage.
  std::vector<Moments> contributions;  // By the path's last stage.
};

PlanTally run_planned_block(StageWalker& walker, const Vector& plan, const Stream& stream, size_t first,
                            size_t capacity, Execution& execution) {
  const auto reaching = [&](size_t stage) {
    const size_t planned = stage < plan.size() ? static_cast<size_t>(plan[stage]) : 0;
    return planned > first ? std::min(planned - first, capacity) : 0;
  };
  PlanTally tally;
  Vector contributions(reaching(0));
  walker.start(first, reaching(0));
  for (size_t stage = 0; reaching(stage) > 0; ++stage) {
    execution.check();
    const size_t n = reaching(stage), going_on = reaching(stage + 1);
    const double* increments = walker.advance(stage, stream, n);
    const double weight = 1 / plan[stage];
    for (size_t i = 0; i < n; ++i) contributions[i] += weight * increments[i];
    tally.means.push_back(weight * std::reduce(increments, increments + n));
    tally.contributions.push_back(moments_of({contributions.data() + going_on, n - going_on}));
  }
  return tally;
}

}  // namespace

StoppingRun stop_by_plan(const StoppingProblem& problem, Execution& execution) {
  const Stages& stages = problem.stages;
  const double path_cost = std::reduce(stages.costs.begin(), stages.costs.end());
  const double whole_paths = std::floor(problem.budget / path_cost);
  StoppingRun run;
  run.paths.assign(stages.size(), whole_paths);
  StageRule guess;
  if (problem.pilot > 0) {
    const StoppingPilot pilot(problem, false, execution);
    guess = pilot.guess;
    run.full_variance = pilot.total.variance();
    // A pilot can miss a rare late cashflow, so a few per cent of the budget always goes to whole paths.
    const double least = std::min(whole_paths, std::max(std::floor(whole_paths / 50), 50.0));
    const Vector components = pilot.components(false);
    if (run.full_variance > 0 && std::isfinite(run.full_variance)) {
      const StepAllocation plan = allocate_steps(components, stages.costs, problem.budget, least, execution);
      run.paths = plan.paths;
      run.predicted_ratio = plan.ratio;
    }
  }

  const Stream stream(problem.seed, "planned stopping");
  const bool keeps_cash = problem.source == GuessSource::earlier_cashflows;
  PerWorker<StageWalker> walkers(execution);
  PlanTally all{Vector(stages.size()), std::vector<Moments>(stages.size())};
  fold_in_order(
      execution, pieces(static_cast<size_t>(run.paths[0]), problem.block),
      [&](size_t block, size_t worker) {
        StageWalker& walker = walkers.get(worker, problem.model, stages, guess, keeps_cash, problem.block);
        return run_planned_block(walker, run.paths, stream, block * problem.block, problem.block, execution);
      },
      [&](const PlanTally& tally) {
        for (size_t stage = 0; stage < tally.means.size(); ++stage) {
          all.means[stage] += tally.means[stage];
          all.contributions[stage].merge(tally.contributions[stage]);
        }
      });

  // Only one path may end at a stage, so contributions are measured about means that all the paths estimate.
  double expected = 0;
  for (size_t stage = 0; stage < stages.size(); ++stage) {
    run.mean += all.means[stage];
    expected += all.means[stage] / run.paths[stage];
    const Moments& ending = all.contributions[stage];
    run.variance += ending.squares + ending.count * std::pow(ending.mean - expected, 2);
  }
  run.variance *= run.paths.back() / (run.paths.back() - 1);
  if (problem.pilot == 0) run.full_variance = run.variance * whole_paths;
  return run;
}

}  // namespace snell::variance

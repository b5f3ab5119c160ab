#include "snell/tools/variance/controls/adaptive.hpp"

#include <algorithm>

#include "snell/tools/variance/controls/sample_average.hpp"

namespace snell::variance {
namespace {

AdaptiveRun run_recursion(Simulation& simulation, const Tuning& tuning, Execution& execution) {
  StochasticApproximation tuner(tuning.parameters, tuning.gain);
  const auto take = [&](size_t n, bool counted) {
    const Sample batch = simulation.draw(n, counted, execution);
    Vector control = batch.control->values(tuner.theta(), false);
    const Totals totals = totals_of(batch.responses, control);
    if (counted) simulation.observe(batch.responses, control);
    tuner.update(batch, std::move(control), execution);
    return totals;
  };
  for (size_t k = 0; k < tuning.pilot / tuning.batch_size; ++k) take(tuning.batch_size, false);

  AdaptiveRun run;
  run.batches = tuning.samples / tuning.batch_size;
  Moments means;
  for (size_t k = 0; k < run.batches; ++k) {
    const Totals batch =
        take(tuning.samples / run.batches + (k < tuning.samples % run.batches ? 1 : 0), true);
    run.totals.merge(batch);
    run.within += batch.controlled.squares;
    means.merge({batch.controlled.count, batch.controlled.mean, 0});
    simulation.review(run.totals);
  }
  run.between = means.squares;
  run.theta = tuner.theta();
  return run;
}

}  // namespace

void Totals::merge(const Totals& other) {
  plain.merge(other.plain);
  control.merge(other.control);
  controlled.merge(other.controlled);
}

Totals totals_of(Column responses, Column control) {
  Vector controlled(responses.size());
  for (size_t i = 0; i < controlled.size(); ++i) controlled[i] = responses[i] - control[i];
  return {moments_of(responses), moments_of(control), moments_of(controlled)};
}

Totals Simulation::produce(size_t n, const Vector& theta, Execution& execution) {
  constexpr size_t batch_size = 16384;
  Totals totals;
  for (size_t done = 0; done < n; done += batch_size) {
    execution.check();
    const Sample batch = draw(std::min(batch_size, n - done), true, execution);
    const Vector control = batch.control->values(theta, false);
    observe(batch.responses, control);
    totals.merge(totals_of(batch.responses, control));
    review(totals);
  }
  return totals;
}

AdaptiveRun run_adaptive(Simulation& simulation, const Tuning& tuning, Execution& execution) {
  if (tuning.batch_size > 0) return run_recursion(simulation, tuning, execution);
  AdaptiveRun run;
  run.theta = tuning.parameters.start;
  if (tuning.pilot > 0) {
    run.theta =
        minimise_variance(simulation.draw(tuning.pilot, false, execution), tuning.parameters, execution);
  }
  run.totals = simulation.produce(tuning.samples, run.theta, execution);
  return run;
}

}  // namespace snell::variance

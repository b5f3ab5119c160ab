#include "snell/tools/variance/stopping/stopping_pilot.hpp"

#include "snell/tools/variance/stopping/stage_fit.hpp"

namespace snell::variance {

StoppingPilot::StoppingPilot(const StoppingProblem& problem, bool keep_states, Execution& execution)
    : paths(problem.pilot), cash(problem.stages.size(), paths), guess(problem.guess) {
  const size_t stages = problem.stages.size(), dimension = problem.model.dimension();
  const bool by_state = problem.source == GuessSource::state;
  if (keep_states || by_state) states.assign(stages - 1, Block(dimension, paths));

  const Stream stream(problem.seed, "stopping pilot");
  PerWorker<StageWalker> walkers(execution);
  execution.for_each(pieces(paths, problem.block), [&](size_t block, size_t worker) {
    const size_t first = block * problem.block, n = std::min(problem.block, paths - first);
    StageWalker& walker = walkers.get(worker, problem.model, problem.stages, guess, false, problem.block);
    walker.start(first, n);
    for (size_t stage = 0; stage < stages; ++stage) {
      execution.check();
      std::copy_n(walker.advance(stage, stream, n), n, cash[stage] + first);
      for (size_t j = 0; stage < states.size() && j < dimension; ++j) {
        std::copy_n(walker.state()[j], n, states[stage][j] + first);
      }
    }
  });

  errors.resize(stages - 1);
  Vector remaining(paths);
  for (size_t stage = stages; stage-- > 0;) {
    if (stage < errors.size()) errors[stage] = remaining;
    for (size_t i = 0; i < paths; ++i) remaining[i] += cash[stage][i];
  }
  total = moments_of(remaining);
  if (problem.source == GuessSource::given) return;

  const auto fits = std::make_shared<std::vector<std::unique_ptr<StageFit>>>(stages - 1);
  execution.for_each(stages - 1, [&](size_t stage, size_t /*worker*/) {
    (*fits)[stage] =
        std::make_unique<StageFit>(by_state ? states[stage].from(0) : cash.from(0),
                                   by_state ? dimension : stage + 1, by_state, errors[stage], execution);
    errors[stage] = (*fits)[stage]->residuals();
  });
  guess = [fits, by_state](size_t stage, ConstRows state, ConstRows earlier, size_t n, double* out) {
    (*fits)[stage]->evaluate(by_state ? state : earlier, n, out);
  };
}

Vector StoppingPilot::components(bool with_bias) const {
  Vector result{total.variance()};
  for (const Vector& error : errors) {
    const Moments moments = moments_of(error);
    const double remaining = moments.variance() + (with_bias ? moments.mean * moments.mean : 0);
    result.back() -= remaining;
    result.push_back(remaining);
  }
  return result;
}

}  // namespace snell::variance

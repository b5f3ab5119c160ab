#include "snell/engine/decisions.hpp"

#include "snell/engine/walker.hpp"

namespace snell {

Decisions decide(const Strategy& strategy, size_t date, ConstRows states, size_t n, Execution& execution) {
  const size_t block = strategy.problem->block_size();
  Decisions result{std::vector<double>(n), std::vector<double>(n)};
  PerWorker<Walker> walkers(execution);
  execution.for_each(pieces(n, block), [&](size_t task, size_t worker) {
    Walker& walker = walkers.get(worker, strategy, execution);
    PathBlock& paths = walker.paths();
    const size_t first = task * block;
    paths.number(first, std::min(block, n - first));
    for (size_t r = 0; r < paths.state.rows(); ++r)
      std::copy_n(states[r] + first, paths.size, paths.state[r]);
    walker.begin();
    walker.work().values_wanted = true;
    walker.observe(date);
    Block pays(2, paths.size);
    copy(walker.payoff(), paths.size, pays[0]);
    for (size_t i = 0; i < paths.size; ++i) pays[1][i] = walker.has_ended(i) ? 0 : walker.continuation()[i];
    walker.problem().right().amend_decision(date, paths, walker.work(), pays[0], pays[1]);
    std::copy_n(pays[0], paths.size, &result.payoff[first]);
    std::copy_n(pays[1], paths.size, &result.continuation[first]);
  });
  return result;
}

std::vector<double> initial_state(const Problem& problem) {
  PathBlock paths = problem.make_block();
  Workspace work(problem);
  problem.start(paths, 0, 1, work);
  std::vector<double> state(problem.state_size());
  for (size_t r = 0; r < state.size(); ++r) state[r] = paths.state[r][0];
  return state;
}

double immediate_payoff(const Problem& problem) {
  PathBlock paths = problem.make_block();
  Workspace work(problem);
  Block payoff(1, 1);
  problem.start(paths, 0, 1, work);
  problem.right().payoff(0, paths, work, payoff[0]);
  problem.market().discount(0, paths, payoff[0], payoff[0]);
  return payoff[0][0];
}

}  // namespace snell

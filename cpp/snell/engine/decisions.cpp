#include "snell/engine/decisions.hpp"

#include <cmath>

#include "snell/engine/walker.hpp"

namespace snell {
namespace {

// For a contract whose barrier is its exercise boundary. Waiting beyond it is worth just under the payoff.
void exercise_in_the_money(Walker& walker, size_t date, double* payoff, double* continuation) {
  Block pays(1, walker.paths().size);
  walker.problem().intrinsic(date, walker.paths(), walker.work(), pays[0]);
  for (size_t i = 0; i < walker.paths().size; ++i) {
    payoff[i] = pays[0][i];
    if (payoff[i] > 0 && date < walker.problem().last()) continuation[i] = std::nextafter(payoff[i], 0.0);
  }
}

}  // namespace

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
    for (size_t i = 0; i < paths.size; ++i) {
      result.payoff[first + i] = walker.payoff()[i];
      result.continuation[first + i] = walker.knocked_out(i) ? 0 : walker.continuation()[i];
    }
    const Problem& problem = walker.problem();
    if (problem.knocks_out() && problem.barrier()->exercises && problem.date(date).watch)
      exercise_in_the_money(walker, date, &result.payoff[first], &result.continuation[first]);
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
  problem.payoff(0, paths, work, payoff[0]);
  problem.discount(0, paths, payoff[0], payoff[0]);
  return payoff[0][0];
}

}  // namespace snell

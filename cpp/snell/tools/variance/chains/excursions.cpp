#include "snell/tools/variance/chains/excursions.hpp"

#include <numeric>
#include <utility>

namespace snell::variance {

Excursions rare_excursions(const Chain& chain, const Vector& visits, const Vector& residuals, double samples,
                           bool absorbing, Execution& execution) {
  // With fewer visits than this a state's share of the sample variance cannot be trusted.
  constexpr double often = 50;
  const double steps = std::reduce(visits.begin(), visits.end());
  // A flow of fewer excursions than the first is dropped. With fewer than the second, a run may have met
  // none.
  constexpr double negligible = 1e-40, few = 5;
  struct Flow {
    double mass = 0;     // The expected number of excursions that are here.
    double accrued = 0;  // The expected total of what they have added so far.
  };
  std::vector<Flow> arriving(chain.size());
  std::vector<State> reached;
  const auto spread = [&](State from, Flow flow) {
    return chain.for_moves(from, [&](State target, double probability) {
      if (visits[target] >= often || (absorbing && target == 0) || flow.mass * probability < negligible)
        return;
      if (arriving[target].mass == 0) reached.push_back(target);
      arriving[target].mass += flow.mass * probability;
      arriving[target].accrued += flow.accrued * probability;
    });
  };
  for (State state = 0; state < chain.size(); ++state) {
    if (visits[state] >= often) spread(state, {visits[state], 0});
  }
  double excursions = 0, sum = 0, squares = 0;
  for (const State state : reached) excursions += arriving[state].mass;

  std::vector<std::pair<State, Flow>> present;
  for (double effort = 1e5 + steps / 8; effort > 0 && !reached.empty();) {
    execution.check();
    present.clear();
    for (const State state : reached) present.emplace_back(state, std::exchange(arriving[state], {}));
    reached.clear();
    for (const auto& [state, flow] : present) {
      const double added = flow.mass * residuals[state];
      sum += added;
      squares += (2 * flow.accrued + added) * residuals[state];
      effort -= static_cast<double>(spread(state, {flow.mass, flow.accrued + added}));
    }
  }
  double unfinished = 0;
  for (const State state : reached) unfinished += arriving[state].mass;
  return {std::max(squares - sum * sum / std::max(excursions, samples), 0.0) / samples,
          excursions < few && unfinished > excursions / 2};
}

}  // namespace snell::variance

#include "snell/engine/modes/mode_decisions.hpp"

#include "snell/engine/modes/mode_walker.hpp"

namespace snell::modes {

Play decide(const Strategy& strategy, size_t date, ConstRows states, size_t n, Execution& execution) {
  const Agenda& agenda = Agenda::of(*strategy.problem);
  const size_t block = strategy.problem->block_size(), rows = strategy.problem->state_size();
  Play result{std::vector<double>(agenda.sheet(date).events.size() * n, kNoAction), std::vector<double>(n),
              std::vector<double>(n), std::vector<double>(rows * n)};
  PerWorker<ModeWalker> walkers(execution);
  execution.for_each(pieces(n, block), [&](size_t task, size_t worker) {
    ModeWalker& walker = walkers.get(worker, strategy, execution);
    PathBlock& paths = walker.paths();
    const size_t first = task * block;
    paths.number(first, std::min(block, n - first));
    for (size_t r = 0; r < rows; ++r) std::copy_n(states[r] + first, paths.size, paths.state[r]);
    walker.begin(agenda.live(date, 0));
    agenda.update(date, paths, walker.work());
    walker.observe(date);
    walker.play(date);
    for (const auto& [event, action, place, pays] : walker.taken()) {
      result.actions[event * n + first + place] = static_cast<double>(action);
      result.cash[first + place] += pays;
    }
    const ConstRows waiting = walker.waiting(date);
    for (size_t i = 0; i < paths.size; ++i) result.waiting[first + i] = walker.own(waiting, date, i);
    walker.store_modes();
    for (size_t r = 0; r < rows; ++r) std::copy_n(paths.state[r], paths.size, &result.states[r * n + first]);
  });
  return result;
}

}  // namespace snell::modes

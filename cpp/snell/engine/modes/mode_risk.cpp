#include "snell/engine/modes/mode_risk.hpp"

#include "snell/core/require.hpp"
#include "snell/engine/modes/mode_walker.hpp"

namespace snell::modes {
namespace {

// The parties decide under the pricing model, which also prices any bonds. The world's model moves the state.
class Parties {
 public:
  Parties(const Holding& holding, Execution& execution)
      : walker(holding.holder, execution),
        work_(*holding.world),
        world_(*holding.world),
        execution_(execution) {
    require_same_state(holding);
  }

  // Calls visit(date) after each date's events, before it drops the paths that they ended.
  template <class Visit>
  void walk(std::uint64_t first, size_t n, size_t until, const Stream& stream, Visit visit) {
    walker.start(first, n);
    for (size_t date = 0; walker.paths().size > 0; ++date) {
      walker.observe(date);
      walker.play(date);
      visit(date);
      walker.finish(date);
      if (date == until || walker.paths().size == 0) return;
      execution_.check();
      world_.model().advance(date, walker.paths(), stream, work_.draws.from(0));
      walker.agenda().update(date + 1, walker.paths(), walker.work());
    }
  }

  ModeWalker walker;

 private:
  Workspace work_;
  const Problem& world_;
  Execution& execution_;
};

}  // namespace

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

Horizon hold_until(const Holding& holding, size_t date, const Problem* rest, size_t scenarios,
                   const Stream& stream, Execution& execution) {
  const size_t block = holding.world->block_size();
  Horizon result(holding.world->state_size(), scenarios);
  PerWorker<Parties> parties(execution);
  PerWorker<Workspace> last_steps(execution);
  execution.for_each(pieces(scenarios, block), [&](size_t task, size_t worker) {
    Parties& own = parties.get(worker, holding, execution);
    PathBlock& paths = own.walker.paths();
    own.walk(task * block, std::min(block, scenarios - task * block), date, stream, [&](size_t) {
      for (size_t i = 0; i < paths.size; ++i) result.paid[paths.ids()[i]] = own.walker.paid(i);
    });
    if (rest != nullptr && paths.size > 0)
      rest->model().advance(date, paths, stream.branch(1), last_steps.get(worker, *rest).draws.from(0));
    own.walker.store_modes();
    result.keep_alive(paths);
  });
  return result;
}

void exposures(const Holding& holding, const Strategy& valuer, std::span<const size_t> dates,
               size_t scenarios, const Stream& stream, Execution& execution, Rows out) {
  const size_t block = holding.world->block_size();
  const Agenda &held = Agenda::of(*holding.holder.problem), &valued = Agenda::of(*valuer.problem);
  require(valuer.problem->block_size() == block && valued.modes().size() == held.modes().size(),
          "the problems differ");
  PerWorker<Parties> parties(execution);
  PerWorker<ModeWalker> valuers(execution);
  execution.for_each(pieces(scenarios, block), [&](size_t task, size_t worker) {
    Parties& own = parties.get(worker, holding, execution);
    ModeWalker& marks = valuers.get(worker, valuer, execution);
    const PathBlock& paths = own.walker.paths();
    const size_t first = task * block, n = std::min(block, scenarios - first);
    for (size_t row = 0; row < dates.size(); ++row) std::fill_n(out[row] + first, n, 0);
    size_t row = 0;
    own.walk(first, n, dates.back(), stream, [&](size_t date) {
      if (date != dates[row]) return;
      marks.paths() = paths;
      marks.expect(date);
      const ConstRows waiting = marks.waiting(date);
      double* values = out[row++];
      for (size_t i = 0; i < paths.size; ++i) values[paths.ids()[i]] = own.walker.own(waiting, date, i);
      for (const auto& [event, action, place, pays] : own.walker.taken()) {
        if (held.sheet(date).events[event].actions[action].ends()) values[paths.ids()[place]] = pays;
      }
    });
  });
}

}  // namespace snell::modes

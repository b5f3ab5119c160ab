#include "snell/engine/risk.hpp"

#include <numeric>

#include "snell/core/require.hpp"
#include "snell/engine/inner_paths.hpp"
#include "snell/engine/valuer.hpp"

namespace snell {
namespace {

// Exercise at date 0 is the caller's to decide.
class Holder {
 public:
  Holder(const Holding& holding, Execution& execution)
      : walker(holding.holder, execution),
        work_(*holding.world),
        world_(*holding.world),
        execution_(execution) {
    require_same_state(holding);
  }

  // Calls visit(date, places) with the places of the paths that end there, before it drops them.
  template <class Visit>
  void walk(std::uint64_t first, size_t n, size_t until, const Stream& stream, Visit visit) {
    walker.start(first, n);
    for (size_t date = 0; walker.paths().size > 0; ++date) {
      walker.observe(date);
      const auto ending = date > 0 || walker.has_ended(0) ? walker.stopping() : std::span<const unsigned>();
      visit(date, ending);
      walker.drop(ending);
      if (date == until || walker.paths().size == 0) return;
      execution_.check();
      world_.advance(date, walker.paths(), stream, work_);
    }
  }

  Walker walker;

 private:
  Workspace work_;
  const Problem& world_;
  Execution& execution_;
};

}  // namespace

void require_same_state(const Holding& holding) {
  const Problem &world = *holding.world, &own = *holding.holder.problem;
  require(world.state_size() == own.state_size() && world.last() == own.last() &&
              world.block_size() == own.block_size(),
          "the real-world model must have the state and the shocks of the pricing model");
}

void Horizon::keep_alive(const PathBlock& paths) {
  for (size_t i = 0; i < paths.size; ++i) {
    alive[paths.ids()[i]] = 1;
    for (size_t r = 0; r < paths.state.rows(); ++r)
      states[r * alive.size() + paths.ids()[i]] = paths.state[r][i];
  }
}

Horizon hold_until(const Holding& holding, size_t date, const Problem* rest, size_t scenarios,
                   const Stream& stream, Execution& execution) {
  const size_t block = holding.world->block_size();
  Horizon result(holding.world->state_size(), scenarios);
  PerWorker<Holder> holders(execution);
  PerWorker<Workspace> last_steps(execution);
  execution.for_each(pieces(scenarios, block), [&](size_t task, size_t worker) {
    Holder& holder = holders.get(worker, holding, execution);
    PathBlock& paths = holder.walker.paths();
    holder.walk(task * block, std::min(block, scenarios - task * block), date, stream,
                [&](size_t, std::span<const unsigned> ending) {
                  for (const unsigned i : ending) result.paid[paths.ids()[i]] = holder.walker.reward()[i];
                });
    if (rest != nullptr && paths.size > 0)
      rest->advance(date, paths, stream.branch(1), last_steps.get(worker, *rest));
    result.keep_alive(paths);
    for (size_t i = 0; i < paths.size && rest != nullptr; ++i) {
      if (!rest->right().has_ended(paths, i)) continue;
      const double* paid = rest->right().settled(paths);
      result.paid[paths.ids()[i]] = paid != nullptr ? paid[i] : 0;
      result.alive[paths.ids()[i]] = 0;
    }
  });
  return result;
}

void exposures(const Holding& holding, const Strategy& valuer, std::span<const size_t> dates,
               size_t scenarios, const Stream& stream, Execution& execution, Rows out) {
  const size_t block = holding.world->block_size();
  require(valuer.problem->block_size() == block, "the problems differ");
  PerWorker<Holder> holders(execution);
  PerWorker<Walker> valuers(execution);
  execution.for_each(pieces(scenarios, block), [&](size_t task, size_t worker) {
    Holder& holder = holders.get(worker, holding, execution);
    Walker& marks = valuers.get(worker, valuer, execution);
    const PathBlock& paths = holder.walker.paths();
    const size_t first = task * block, n = std::min(block, scenarios - first);
    for (size_t row = 0; row < dates.size(); ++row) std::fill_n(out[row] + first, n, 0);
    size_t row = 0;
    holder.walk(first, n, dates.back(), stream, [&](size_t date, std::span<const unsigned> ending) {
      if (date != dates[row]) return;
      marks.paths() = paths;
      marks.observe(date);
      double* values = out[row++];
      const Market& market = holder.walker.problem().market();
      for (size_t i = 0; i < paths.size; ++i) values[paths.ids()[i]] = std::max(marks.continuation()[i], 0.0);
      for (const unsigned i : ending)
        values[paths.ids()[i]] = holder.walker.reward()[i] / market.discount(date, paths, i);
    });
  });
}

void value_by_inner_paths(const Strategy& strategy, ConstRows states, size_t n, size_t inner,
                          const Stream& stream, Execution& execution, Rows out) {
  const size_t piece = pieces(strategy.problem->block_size(), inner);
  std::vector<std::unique_ptr<Stepper>> walkers(execution.threads());
  execution.for_each(pieces(n, piece), [&](size_t task, size_t worker) {
    const size_t first = task * piece, count = std::min(piece, n - first);
    PathBlock from(strategy.problem->state_size(), count);
    from.number(first, count);
    for (size_t r = 0; r < from.state.rows(); ++r) std::copy_n(states[r] + first, count, from.state[r]);
    std::vector<unsigned> places(count);
    std::iota(places.begin(), places.end(), 0U);
    double *sums = out[0] + first, *squares = out[1] + first;
    std::fill_n(sums, count, 0);
    std::fill_n(squares, count, 0);
    if (!walkers[worker]) walkers[worker] = make_walker(strategy, execution);
    follow_inner_paths(*walkers[worker], 0, from, places, inner, stream,
                       [&](const InnerPaths& run, const double* values) {
                         for (size_t k = 0; k < run.count; ++k) {
                           sums[run.parent] += values[k];
                           squares[run.parent] += values[k] * values[k];
                         }
                       });
  });
}

}  // namespace snell

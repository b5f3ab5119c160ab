#include "snell/engine/risk/inner_values.hpp"

#include <numeric>

#include "snell/engine/inner_paths.hpp"
#include "snell/engine/valuer.hpp"

namespace snell::risk {

void inner_values(const Strategy& strategy, size_t date, ConstRows states, std::span<const std::uint64_t> ids,
                  size_t inner, const Stream& stream, Execution& execution, Rows out) {
  const size_t piece = pieces(strategy.problem->block_size(), inner);
  std::vector<std::unique_ptr<Stepper>> walkers(execution.threads());
  execution.for_each(pieces(ids.size(), piece), [&](size_t task, size_t worker) {
    const size_t first = task * piece, count = std::min(piece, ids.size() - first);
    PathBlock from(strategy.problem->state_size(), count);
    from.size = count;
    std::copy_n(&ids[first], count, from.ids());
    for (size_t r = 0; r < from.state.rows(); ++r) std::copy_n(states[r] + first, count, from.state[r]);
    std::vector<unsigned> places(count);
    std::iota(places.begin(), places.end(), 0U);
    if (!walkers[worker]) walkers[worker] = make_walker(strategy, execution);
    follow_inner_paths(*walkers[worker], date, from, places, inner, stream,
                       [&](const InnerPaths& run, const double* values) {
                         std::copy_n(values, run.count, out[first + run.parent] + run.first);
                       });
  });
}

}  // namespace snell::risk

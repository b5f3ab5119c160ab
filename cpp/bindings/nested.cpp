// Policy iteration and risk, which both value states by inner paths.
#include "bindings/tallies.hpp"
#include "snell/contracts/agenda/agenda.hpp"
#include "snell/engine/modes/mode_risk.hpp"
#include "snell/methods/policy_iteration/policy_iteration.hpp"

namespace snell::bindings {
namespace {

std::shared_ptr<Rule> make_improved_rule(const Strategy& base, size_t inner, std::uint64_t seed) {
  return improved_rule(base, inner, Stream(seed, "improvement"));
}

py::tuple run_level(const Strategy& base, size_t inner, size_t coarse, const py::object& draw) {
  return run_tally(draw, "levels", [&](const Stream& stream, const Range& range, Execution& execution) {
    return improvement_level(base, inner, coarse, stream, range, execution);
  });
}

py::tuple run_hold_until(const Strategy& holder, const std::shared_ptr<Problem>& world, size_t date,
                         const Problem* rest, size_t scenarios, std::uint64_t seed, int threads) {
  const Horizon horizon = released(threads, [&](Execution& execution) {
    return (Agenda::find(*world) != nullptr ? modes::hold_until : hold_until)(
        {holder, world}, date, rest, scenarios, Stream(seed, "scenarios"), execution);
  });
  return py::make_tuple(to_array(horizon.states, world->state_size(), scenarios), to_array(horizon.paid),
                        to_array(horizon.alive));
}

Array run_exposures(const Strategy& holder, const std::shared_ptr<Problem>& world, const Strategy& valuer,
                    const std::vector<size_t>& dates, size_t scenarios, std::uint64_t seed, int threads) {
  Array values({dates.size(), scenarios});
  const Rows out{values.mutable_data(), scenarios};
  released(threads, [&](Execution& execution) {
    (Agenda::find(*world) != nullptr ? modes::exposures : exposures)(
        {holder, world}, valuer, dates, scenarios, Stream(seed, "scenarios"), execution, out);
  });
  return values;
}

Array run_inner_paths(const Strategy& strategy, const Array& states, size_t inner, std::uint64_t seed,
                      std::uint64_t branch, int threads) {
  require(inner > 0 && static_cast<size_t>(states.shape(0)) == strategy.problem->state_size(),
          "the states do not match the problem");
  const auto n = static_cast<size_t>(states.shape(1));
  Array sums({size_t{2}, n});
  const Rows out{sums.mutable_data(), n};
  released(threads, [&](Execution& execution) {
    value_by_inner_paths(strategy, {states.data(), n}, n, inner, Stream(seed, "revaluation").branch(branch),
                         execution, out);
  });
  return sums;
}

}  // namespace

void bind_nested(py::module_& module) {
  module.def("first_in_the_money", &first_in_the_money);
  module.def("improved_rule", &make_improved_rule);
  module.def("improvement_level", &run_level);
  module.def("hold_until", &run_hold_until);
  module.def("exposures", &run_exposures);
  module.def("value_by_inner_paths", &run_inner_paths);
}

}  // namespace snell::bindings

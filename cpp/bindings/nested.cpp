// Policy iteration, which values states by inner paths.
#include "bindings/tallies.hpp"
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

}  // namespace

void bind_nested(py::module_& module) {
  module.def("first_in_the_money", &first_in_the_money);
  module.def("improved_rule", &make_improved_rule);
  module.def("improvement_level", &run_level);
}

}  // namespace snell::bindings

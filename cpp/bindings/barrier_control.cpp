// The tuned barrier martingale leaves the core as a plain array, so that a saved policy gives the same bits.
#include "bindings/plans.hpp"
#include "snell/methods/barrier_control/barrier_martingale.hpp"
#include "snell/methods/barrier_control/barrier_tuning.hpp"

namespace snell::bindings::variance_tools {
namespace {

using namespace snell::variance;

constexpr py::ssize_t kPowerFunctionFields = 5;

// `terms` is a `Corridor` of python/snell/_trades/task.py.
KnockOutTerms knock_out_terms(py::handle inputs, py::handle terms) {
  return {read_plan(inputs),
          numbers(terms, "lower"),
          numbers(terms, "upper"),
          field<double>(terms, "side"),
          field<double>(terms, "strike"),
          field<double>(terms, "slope"),
          field<double>(terms, "cash")};
}

Array tune_barrier(const Strategy& strategy, const py::object& inputs, const py::object& corridor,
                   bool recursive, size_t pilot, std::uint64_t seed) {
  const KnockOutTerms terms = knock_out_terms(inputs, corridor);
  const std::vector<PowerFunction> functions = released(1, [&](Execution& execution) {
    return tune_barrier_martingale(strategy, terms, recursive, pilot, Stream(seed, "barrier pilot"),
                                   execution);
  });
  std::vector<double> table;
  for (const auto& [reference, scale, power, slope, level] : functions) {
    table.insert(table.end(), {reference, scale, power, slope, level});
  }
  return to_array(table, functions.size(), kPowerFunctionFields);
}

std::shared_ptr<Martingale> barrier_martingale(const Problem& problem, const py::object& inputs,
                                               const py::object& corridor, const Array& table) {
  require(table.ndim() == 2 && table.shape(1) == kPowerFunctionFields,
          "the policy's control has the wrong shape");
  std::vector<PowerFunction> functions;
  for (py::ssize_t step = 0; step < table.shape(0); ++step) {
    const double* row = table.data(step);
    functions.push_back({row[0], row[1], row[2], row[3], row[4]});
  }
  return std::make_shared<BarrierMartingale>(problem, knock_out_terms(inputs, corridor),
                                             std::move(functions));
}

}  // namespace
}  // namespace snell::bindings::variance_tools

namespace snell::bindings {

void bind_barrier_control(py::module_& module) {
  module.def("tune_barrier", &variance_tools::tune_barrier);
  module.def("barrier_martingale", &variance_tools::barrier_martingale, py::keep_alive<0, 1>());
}

}  // namespace snell::bindings

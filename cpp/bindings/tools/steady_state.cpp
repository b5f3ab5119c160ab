// Long-run means of chains and of series.
#include "bindings/tools/families.hpp"
#include "snell/tools/variance/chains/steady_chain.hpp"
#include "snell/tools/variance/controls/sample_average.hpp"

namespace snell::bindings::variance_tools {
namespace {

py::tuple exported(const SteadyRun& run) {
  py::list averages;
  for (const auto& [mean, constant, freedom, correlation] : {run.plain, run.control, run.controlled}) {
    averages.append(py::make_tuple(mean, constant, freedom, correlation));
  }
  return py::make_tuple(to_array(run.theta), averages, run.steps, run.pieces,
                        py::make_tuple(run.effective_pieces, run.parts, run.part_correlation));
}

py::tuple steady(py::handle matrix, const Array& costs, py::handle family, py::handle given, State start,
                 size_t warm_up, size_t pilot, size_t steps, size_t pilot_batches, size_t batches,
                 size_t parts_per_batch, std::uint64_t seed, int threads) {
  const Chain chain = chain_from(matrix, costs);
  const StateFamily functions = state_family_from(family);
  const Parameters parameters = parameters_from(given);
  const SteadySettings settings{start, warm_up, pilot, steps, pilot_batches, batches, parts_per_batch};
  const auto [run, excursions] = released(threads, [&](Execution& execution) {
    return steady_chain(chain, functions, parameters, settings, seed, execution);
  });
  return py::make_tuple(exported(run), excursions.variance, excursions.lingering);
}

Sample sample_from(py::handle stretch) {
  const auto values = field<Array>(stretch, "values");
  Series series{view(values), whole_numbers<size_t>(stretch.attr("cuts")),
                field<bool>(stretch, "one_dependent"), nullptr};
  if (!stretch.attr("control").is_none())
    series.control = std::make_unique<CallbackFamily>(stretch.attr("control"));
  return sum_by_piece(std::move(series));
}

py::tuple series(py::handle pilot, py::handle rest, py::handle given, size_t parts_per_batch) {
  const Sample tuning = pilot.is_none() ? Sample() : sample_from(pilot), run = sample_from(rest);
  const Parameters parameters = parameters_from(given);
  return exported(released(1, [&](Execution& execution) {
    const Vector theta = tuning.control ? minimise_variance(tuning, parameters, execution) : parameters.start;
    return summarise_run(theta, run.responses, run.control->values(theta, false), run.pieces, parts_per_batch,
                         execution);
  }));
}

}  // namespace
}  // namespace snell::bindings::variance_tools

namespace snell::bindings {

void bind_steady_state(py::module_& module) {
  module.def("steady", &variance_tools::steady);
  module.def("series", &variance_tools::series);
}

}  // namespace snell::bindings

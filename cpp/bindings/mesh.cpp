#include "snell/methods/mesh/mesh.hpp"

#include "bindings/plans.hpp"
#include "bindings/tallies.hpp"

namespace snell::bindings {
namespace {

// `matrices` goes by step, coordinate and asset. `mixtures` goes by step and component, and then holds the
// log height, the precision and the shift.
std::vector<StepDensity> step_densities(const Array& matrices, const Array& mixtures, size_t steps,
                                        size_t assets) {
  require(matrices.ndim() == 3 && mixtures.ndim() == 3 && matrices.size() > 0 && mixtures.size() > 0 &&
              static_cast<size_t>(matrices.shape(0)) == steps && mixtures.shape(0) == matrices.shape(0) &&
              static_cast<size_t>(matrices.shape(2)) == assets && mixtures.shape(2) == matrices.shape(1) + 2,
          "the mesh's densities do not match this option and model");
  std::vector<StepDensity> densities;
  for (py::ssize_t step = 0; step < matrices.shape(0); ++step) {
    StepDensity& density = densities.emplace_back();
    density.matrix.assign(matrices.data(step), matrices.data(step) + matrices.shape(1) * matrices.shape(2));
    for (py::ssize_t k = 0; k < mixtures.shape(1); ++k) {
      const double* row = mixtures.data(step, k);
      density.components.push_back({row[0], row[1], {row + 2, row + mixtures.shape(2)}});
    }
  }
  return densities;
}

// Reads a `MeshDesign` of python/snell/_methods/mesh/design.py. `metric` is features, or the user's function.
std::shared_ptr<MeshPlan> make_mesh_plan(const std::shared_ptr<Problem>& problem, const py::object& design,
                                         const py::object& metric) {
  auto plan = std::make_shared<MeshPlan>();
  plan->problem = problem;
  plan->dates = field<std::vector<size_t>>(design, "dates");
  plan->nodes = field<size_t>(design, "nodes");
  plan->transitions = field<size_t>(design, "transitions");
  plan->plain = field<bool>(design, "plain");
  require(plan->dates.size() > 1 && plan->dates.back() == problem->last(),
          "the mesh's dates do not match this option and model");
  if (!design.attr("matrices").is_none()) {
    plan->densities = step_densities(field<Array>(design, "matrices"), field<Array>(design, "mixtures"),
                                     plan->steps(), problem->shape().assets);
  } else {
    plan->metric = read_features(*problem, metric, field<size_t>(design, "columns"));
    plan->users_metric = !py::isinstance<py::tuple>(metric);
  }
  return plan;
}

Array run_mesh_fit(const MeshPlan& plan, std::uint64_t seed, int threads) {
  const std::vector<double> table = released(
      threads, [&](Execution& execution) { return fit_mesh(plan, Stream(seed, "mesh"), execution); });
  return to_array(table, plan.steps(), Layer::size(plan));
}

std::shared_ptr<Rule> make_mesh_rule(const std::shared_ptr<MeshPlan>& plan, const Array& table,
                                     std::uint64_t seed, size_t first) {
  require(table.ndim() == 2 && static_cast<size_t>(table.shape(0)) == plan->steps() &&
              static_cast<size_t>(table.shape(1)) == Layer::size(*plan),
          "the policy's mesh does not match this option and model");
  std::vector<double> numbers = to_vector(table);
  return released(1, [&](Execution& execution) {
    return std::make_shared<MeshRule>(plan, std::move(numbers), Stream(seed, "mesh"), first, execution);
  });
}

// Each "path" of the draw is a mesh, and a chunk of its own. The threads share one mesh at a time.
py::tuple replicate_mesh(const MeshPlan& plan, const py::object& draw) {
  return run_tally(draw, "meshes", [&](const Stream& stream, const Range& range, Execution& execution) {
    Tally result{1, {}, {range.count}};
    for (std::uint64_t k = range.first; k < range.first + range.count; ++k)
      result.moments.push_back({1, estimate_by_mesh(plan, stream.branch(k), execution), 0});
    return result;
  });
}

}  // namespace

void bind_mesh(py::module_& module) {
  py::class_<MeshPlan, std::shared_ptr<MeshPlan>>(module, "Plan").def(py::init(&make_mesh_plan));
  module.def("fit", &run_mesh_fit);
  module.def("rule", &make_mesh_rule);
  module.def("replicate", &replicate_mesh);
}

}  // namespace snell::bindings

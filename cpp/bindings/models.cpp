#include "bindings/callbacks.hpp"
#include "snell/models/heston.hpp"
#include "snell/models/jump_diffusion.hpp"
#include "snell/models/process.hpp"
#include "snell/models/scenarios.hpp"

namespace snell::bindings {
namespace {

using ModelPointer = std::shared_ptr<Model>;

LognormalSteps lognormal_steps(const py::tuple& tables) {
  const auto table = [&](size_t k) { return to_vector(tables[k].cast<Array>()); };
  return {tables[0].cast<double>(), table(1), table(2), table(3), table(4)};
}

ModelPointer make_black_scholes(const py::tuple& tables, const Array& correlation) {
  LognormalSteps steps = lognormal_steps(tables);
  std::vector<double> matrix = to_vector(correlation);
  const NoGil no_gil;
  Correlation factored(steps.spots.size(), std::move(matrix));
  return std::make_shared<BlackScholes>(std::move(steps), std::move(factored));
}

ModelPointer make_merton(const py::tuple& tables, const Array& expected, double mean, double deviation) {
  return std::make_shared<JumpDiffusion>(lognormal_steps(tables), to_vector(expected),
                                         [&](double jumps) { return merton_jumps(jumps, mean, deviation); });
}

ModelPointer make_kou(const py::tuple& tables, const Array& expected, double up, double up_rate,
                      double down_rate) {
  return std::make_shared<JumpDiffusion>(lognormal_steps(tables), to_vector(expected), [&](double jumps) {
    return kou_jumps(jumps, up, up_rate, down_rate);
  });
}

ModelPointer make_heston(double unit, double spot, double v0, double kappa, double theta, double vol_of_vol,
                         double correlation, bool log_euler, const Array& lengths, const Array& carry) {
  return std::make_shared<Heston>(HestonTerms{unit, spot, v0, kappa, theta, vol_of_vol, correlation,
                                              log_euler, to_vector(lengths), to_vector(carry)});
}

ModelPointer make_process(const Array& initial, size_t shocks, const Array& times, const py::object& step) {
  const auto size = static_cast<size_t>(initial.size());
  return std::make_shared<Process>(
      to_vector(initial), shocks, to_vector(times),
      [=, step = share(step)](double time, double dt, ConstRows state, ConstRows normals, size_t n,
                              Rows out) {
        const Gil gil;
        to_rows(call(*step, time, dt, from_rows(state, size, n), from_rows(normals, shocks, n)), size, n,
                out);
      });
}

ModelPointer make_scenarios(const Array& values, const Array& discount, const Array& columns) {
  ScenarioArrays arrays{static_cast<size_t>(values.shape(0)),
                        static_cast<size_t>(values.shape(1)),
                        static_cast<size_t>(values.shape(2)),
                        view(values),
                        view(discount),
                        {columns.data(), columns.data() + columns.size()}};
  return {new Scenarios(std::move(arrays)),
          [held = share(py::make_tuple(values, discount))](Model* model) { delete model; }};
}

}  // namespace

void bind_models(py::module_& module) {
  const py::class_<Model, ModelPointer> model(module, "Model");
  module.def("black_scholes", &make_black_scholes);
  module.def("merton", &make_merton);
  module.def("kou", &make_kou);
  module.def("heston", &make_heston);
  module.def("process", &make_process);
  module.def("scenarios", &make_scenarios);
}

}  // namespace snell::bindings

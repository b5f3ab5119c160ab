#include "bindings/callbacks.hpp"
#include "bindings/fields.hpp"
#include "snell/models/equities/jump_diffusion.hpp"
#include "snell/models/equities/local_vol.hpp"
#include "snell/models/equities/several_heston.hpp"
#include "snell/models/process.hpp"
#include "snell/models/rates/hull_white.hpp"
#include "snell/models/rates/libor_market.hpp"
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

HestonTerms heston_terms(py::handle terms) {
  return {field<double>(terms, "unit"),
          field<double>(terms, "spot"),
          field<double>(terms, "v0"),
          field<double>(terms, "kappa"),
          field<double>(terms, "correlation"),
          field<bool>(terms, "log_euler"),
          numbers(terms, "lengths"),
          numbers(terms, "carry"),
          numbers(terms, "theta"),
          numbers(terms, "vol_of_vol")};
}

ModelPointer make_heston(py::handle terms) { return std::make_shared<Heston>(heston_terms(terms)); }

ModelPointer make_several_heston(const py::tuple& tables, const Array& correlation, const py::list& assets,
                                 bool hedged) {
  LognormalSteps steps = lognormal_steps(tables);
  std::vector<double> matrix = to_vector(correlation);
  std::vector<HestonTerms> terms;
  for (const py::handle asset : assets) terms.push_back(heston_terms(asset));
  const NoGil no_gil;
  const Correlation factored(steps.spots.size(), std::move(matrix));
  return std::make_shared<SeveralHeston>(std::move(steps), factored, terms, hedged);
}

ModelPointer make_local_vol(const py::tuple& tables, const Array& correlation, const Array& carry,
                            const py::list& assets, bool hedged) {
  LognormalSteps steps = lognormal_steps(tables);
  std::vector<double> matrix = to_vector(correlation), growth = to_vector(carry);
  std::vector<LocalDeviations> deviations;
  for (const py::handle asset : assets) {
    deviations.push_back({field<double>(asset, "first"), field<double>(asset, "spacing"),
                          field<size_t>(asset, "nodes"), numbers(asset, "values")});
  }
  const NoGil no_gil;
  Correlation factored(steps.spots.size(), std::move(matrix));
  return std::make_shared<LocalVol>(std::move(steps), std::move(factored), std::move(growth),
                                    std::move(deviations), hedged);
}

LinearSteps linear_steps(py::handle steps) {
  return {field<size_t>(steps, "assets"), field<double>(steps, "unit"), numbers(steps, "initial"),
          numbers(steps, "scatter"),      numbers(steps, "transition"), numbers(steps, "drift"),
          numbers(steps, "loadings")};
}

ModelPointer make_linear_gaussian(py::handle steps) {
  return std::make_shared<LinearGaussian>(linear_steps(steps));
}

ModelPointer make_hull_white(py::handle steps, const Array& reversion, const Array& times,
                             const Array& covariance, const Array& starts, const Array& rates) {
  return std::make_shared<HullWhite>(
      linear_steps(steps), HullWhiteTerms{to_vector(reversion), to_vector(times), to_vector(covariance),
                                          to_vector(starts), to_vector(rates)});
}

ModelPointer make_libor_market(py::handle terms) {
  return std::make_shared<LiborMarket>(
      LiborTerms{numbers(terms, "tenor"), numbers(terms, "forwards"), field<double>(terms, "shift"),
                 numbers(terms, "times"), field<std::vector<size_t>>(terms, "fixed"),
                 numbers(terms, "discounts"), numbers(terms, "loadings"), numbers(terms, "scatter")});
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
  module.def("several_heston", &make_several_heston);
  module.def("local_vol", &make_local_vol);
  module.def("linear_gaussian", &make_linear_gaussian);
  module.def("hull_white", &make_hull_white);
  module.def("libor_market", &make_libor_market);
  module.def("process", &make_process);
  module.def("scenarios", &make_scenarios);
}

}  // namespace snell::bindings

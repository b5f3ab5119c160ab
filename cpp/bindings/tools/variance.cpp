// Control variates on independent draws.
#include "bindings/tools/families.hpp"
#include "snell/tools/variance/chains/absorption.hpp"
#include "snell/tools/variance/controls/linear.hpp"
#include "snell/tools/variance/tails.hpp"

namespace snell::bindings::variance_tools {
namespace {

py::tuple exported(const Moments& moments) {
  return py::make_tuple(moments.count, moments.mean, moments.squares);
}

class CallbackSimulation : public Simulation {
 public:
  CallbackSimulation(py::handle draw, py::handle review, size_t extremes)
      : draw_(draw), review_(review), response_tails_(extremes), control_tails_(extremes) {}

  Sample draw(size_t n, bool /*counted*/, Execution& /*execution*/) override {
    const Gil gil;
    const py::tuple drawn = call(draw_, n);
    return {floats(drawn[0]), std::make_unique<CallbackFamily>(drawn[1]), {}};
  }

  void review(const Totals& totals) override {
    const Gil gil;
    call(review_, exported(totals.plain), exported(totals.control));
  }

  void observe(Column responses, Column control) override {
    response_tails_.add(responses);
    control_tails_.add(control);
  }

  py::tuple tail_shapes() const { return py::make_tuple(response_tails_.shape(), control_tails_.shape()); }

 private:
  py::handle draw_, review_;
  Tails response_tails_, control_tails_;
};

Tuning tuning_from(py::handle given) {
  Tuning tuning{parameters_from(given.attr("parameters")),
                field<size_t>(given, "samples"),
                field<size_t>(given, "pilot"),
                field<size_t>(given, "batch_size"),
                {}};
  if (given.attr("gain").is_none()) return tuning;
  tuning.gain = [given](size_t batch) {
    const Gil gil;
    return call(given.attr("gain"), batch).cast<double>();
  };
  return tuning;
}

py::tuple exported(const AdaptiveRun& run) {
  return py::make_tuple(to_array(run.theta), exported(run.totals.plain), exported(run.totals.controlled),
                        run.batches, run.within, run.between);
}

py::tuple linear(const Array& response, const Array& controls) {
  const auto n = static_cast<size_t>(response.size());
  std::vector<Column> columns;
  for (size_t at = 0; at < view(controls).size(); at += n) columns.push_back(view(controls).subspan(at, n));
  const LinearFit fit = released(
      1, [&](Execution& execution) { return fit_linear_controls(view(response), columns, execution); });
  py::list moments;
  for (const Moments& control : fit.controls) moments.append(exported(control));
  return py::make_tuple(fit.mean, to_array(fit.coefficients), fit.rank, fit.residual_squares, fit.leverage,
                        fit.determined, exported(fit.response), moments);
}

py::tuple adaptive(py::handle draw, py::handle review, py::handle given, size_t extremes) {
  CallbackSimulation simulation(draw, review, extremes);
  const Tuning tuning = tuning_from(given);
  const AdaptiveRun run =
      released(1, [&](Execution& execution) { return run_adaptive(simulation, tuning, execution); });
  return py::make_tuple(exported(run), simulation.tail_shapes());
}

py::tuple absorption(py::handle matrix, const Array& costs, State start, py::handle family, py::handle given,
                     size_t max_steps, std::uint64_t seed, int threads) {
  const Chain chain = chain_from(matrix, costs);
  const StateFamily functions = state_family_from(family);
  const Tuning tuning = tuning_from(given);
  const AbsorptionRun result = released(threads, [&](Execution& execution) {
    return absorption_cost(chain, start, functions, tuning, max_steps, seed, execution);
  });
  return py::make_tuple(exported(result.run), result.excursions.variance, result.excursions.lingering);
}

}  // namespace
}  // namespace snell::bindings::variance_tools

namespace snell::bindings {

void bind_variance(py::module_& module) {
  module.def("linear", &variance_tools::linear);
  module.def("adaptive", &variance_tools::adaptive);
  module.def("absorption", &variance_tools::absorption);
}

}  // namespace snell::bindings

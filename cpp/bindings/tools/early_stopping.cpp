// Stopping paths early. Callbacks arrive wrapped in checks of what they return.
#include "bindings/callbacks.hpp"
#include "bindings/fields.hpp"
#include "snell/tools/variance/stopping/allocation.hpp"
#include "snell/tools/variance/stopping/mortgage.hpp"
#include "snell/tools/variance/stopping/stopping.hpp"

namespace snell::bindings::variance_tools {
namespace {

using namespace snell::variance;

py::tuple allocate(const Array& variances, const Array& costs, double budget) {
  const StepAllocation plan = released(1, [&](Execution& execution) {
    return allocate_steps(view(variances), view(costs), budget, 1, execution);
  });
  return py::make_tuple(to_array(plan.paths), plan.variance, plan.ratio);
}

class CallbackCashflows : public CashflowModel {
 public:
  explicit CallbackCashflows(py::handle callbacks)
      : callbacks_(callbacks), dimension_(field<size_t>(callbacks, "dimension")) {}

  size_t dimension() const override { return dimension_; }

  void start(const LivePaths& paths) const override {
    const Gil gil;
    store(call(callbacks_.attr("start"), paths.n), paths);
  }

  void advance(size_t first, size_t last, const Stream& /*stream*/, const LivePaths& paths,
               double* cash) const override {
    const Gil gil;
    py::object state = by_path(paths.state, dimension_, paths.n);
    for (size_t step = first; step < last; ++step) {
      const py::tuple taken = call(callbacks_.attr("step"), step, state);
      state = taken[0];
      const auto paid = taken[1].cast<Array>();
      std::transform(cash, cash + paths.n, paid.data(), cash, std::plus());
    }
    store(state, paths);
  }

 private:
  void store(const py::object& state, const LivePaths& paths) const {
    const auto array = state.cast<Array>();
    const double* in = array.data();
    for (size_t i = 0; i < paths.n; ++i) {
      for (size_t j = 0; j < dimension_; ++j) paths.state[j][i] = *in++;
    }
  }

  py::handle callbacks_;
  size_t dimension_;
};

std::unique_ptr<CashflowModel> cashflows_from(py::handle model) {
  if (py::hasattr(model, "step")) return std::make_unique<CallbackCashflows>(model);
  return std::make_unique<variance::Mortgage>(MortgageTerms{
      field<double>(model, "principal"), field<double>(model, "coupon"), field<size_t>(model, "months"),
      field<double>(model, "rate"), field<double>(model, "mean_rate"), field<double>(model, "reversion"),
      field<double>(model, "vol"), field<double>(model, "spread"), field<double>(model, "slowest"),
      field<double>(model, "fastest"), field<double>(model, "sensitivity"),
      field<double>(model, "seasoning")});
}

StageRule stage_rule_from(py::handle callback, size_t dimension) {
  if (!PyCallable_Check(callback.ptr())) return {};
  return [callback, dimension](size_t stage, ConstRows state, ConstRows /*cash*/, size_t n, double* out) {
    const Gil gil;
    std::ranges::copy(floats(call(callback, stage, by_path(state, dimension, n))), out);
  };
}

py::tuple stop(py::handle given, const py::object& ends, const Array& costs, py::handle guess, bool at_random,
               py::handle continuation, size_t pilot, double budget, size_t block, std::uint64_t seed,
               int threads) {
  const std::unique_ptr<CashflowModel> model = cashflows_from(given);
  GuessSource source = GuessSource::given;
  if (py::isinstance<py::str>(guess)) {
    source = guess.cast<std::string>() == "state" ? GuessSource::state : GuessSource::earlier_cashflows;
  }
  const StoppingProblem problem{*model, {whole_numbers<size_t>(ends), to_vector(costs)},
                                source, stage_rule_from(guess, model->dimension()),
                                pilot,  budget,
                                block,  seed};
  const StageRule chance = stage_rule_from(continuation, model->dimension());
  const StoppingRun run = released(threads, [&](Execution& execution) {
    return at_random ? stop_at_random(problem, chance, execution) : stop_by_plan(problem, execution);
  });
  return py::make_tuple(run.mean, run.variance, to_array(run.paths), run.full_variance, run.predicted_ratio);
}

}  // namespace
}  // namespace snell::bindings::variance_tools

namespace snell::bindings {

void bind_early_stopping(py::module_& module) {
  module.def("allocate", &variance_tools::allocate);
  module.def("stop", &variance_tools::stop);
}

}  // namespace snell::bindings

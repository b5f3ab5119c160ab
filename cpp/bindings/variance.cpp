#include "bindings/common.hpp"
#include "snell/variance/absorption.hpp"
#include "snell/variance/allocation.hpp"
#include "snell/variance/barrier_martingale.hpp"
#include "snell/variance/barrier_tuning.hpp"
#include "snell/variance/linear.hpp"
#include "snell/variance/mortgage.hpp"
#include "snell/variance/sample_average.hpp"
#include "snell/variance/steady_chain.hpp"
#include "snell/variance/stopping.hpp"

// Settings arrive as Python objects and are read by attribute. Callbacks arrive wrapped in checks of what
// they return.
namespace snell::bindings::variance_tools {
namespace {

using namespace snell::variance;
using Gil = py::gil_scoped_acquire;

Vector floats(const py::object& array) { return to_vector(array.cast<Array>()); }

template <class T>
std::vector<T> whole_numbers(const py::object& array) {
  const auto values = array.cast<Array>();
  return {values.data(), values.data() + values.size()};
}

size_t count(py::handle owner, const char* name) { return owner.attr(name).cast<size_t>(); }
double real(py::handle owner, const char* name) { return owner.attr(name).cast<double>(); }

py::tuple exported(const Moments& moments) {
  return py::make_tuple(moments.count, moments.mean, moments.squares);
}

Parameters parameters_from(py::handle given) {
  return {floats(given.attr("start")), floats(given.attr("lower")), floats(given.attr("upper"))};
}

class CallbackFamily : public Family {
 public:
  explicit CallbackFamily(py::object callbacks) : callbacks_(std::move(callbacks)) {}
  ~CallbackFamily() override {
    const PyGILState_STATE state = PyGILState_Ensure();
    Py_XDECREF(callbacks_.release().ptr());
    PyGILState_Release(state);
  }

  Vector values(const Vector& theta, bool trial) const override {
    const Gil gil;
    return floats(callbacks_.attr("values")(to_array(theta), trial));
  }

  std::vector<Vector> derivatives(const Vector& theta, const Parameters& parameters) const override {
    const Gil gil;
    const py::object given = callbacks_.attr("derivatives")(to_array(theta));
    if (given.is_none()) return Family::derivatives(theta, parameters);
    std::vector<Vector> rows(theta.size());
    for (size_t j = 0; j < rows.size(); ++j) rows[j] = floats(given[py::int_(j)]);
    return rows;
  }

 private:
  py::object callbacks_;
};

class CallbackSimulation : public Simulation {
 public:
  CallbackSimulation(py::handle draw, py::handle review) : draw_(draw), review_(review) {}

  Sample draw(size_t n, bool /*counted*/, Execution& /*execution*/) override {
    const Gil gil;
    const py::tuple drawn = draw_(n);
    return {floats(drawn[0]), std::make_unique<CallbackFamily>(drawn[1]), {}};
  }

  void review(const Totals& totals) override {
    const Gil gil;
    review_(exported(totals.plain), exported(totals.control));
  }

 private:
  py::handle draw_, review_;
};

Tuning tuning_from(py::handle given) {
  Tuning tuning{parameters_from(given.attr("parameters")),
                count(given, "samples"),
                count(given, "pilot"),
                count(given, "batch_size"),
                {}};
  if (given.attr("gain").is_none()) return tuning;
  tuning.gain = [given](size_t batch) {
    const Gil gil;
    return given.attr("gain")(batch).cast<double>();
  };
  return tuning;
}

py::tuple exported(const AdaptiveRun& run) {
  return py::make_tuple(to_array(run.theta), exported(run.totals.plain), exported(run.totals.controlled),
                        run.batches, run.within, run.between);
}

py::tuple exported(const SteadyRun& run) {
  py::list averages;
  for (const auto& [mean, constant, freedom, correlation] : {run.plain, run.control, run.controlled}) {
    averages.append(py::make_tuple(mean, constant, freedom, correlation));
  }
  return py::make_tuple(to_array(run.theta), averages, run.steps, run.pieces);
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

py::tuple adaptive(py::handle draw, py::handle review, py::handle given) {
  CallbackSimulation simulation(draw, review);
  const Tuning tuning = tuning_from(given);
  return exported(
      released(1, [&](Execution& execution) { return run_adaptive(simulation, tuning, execution); }));
}

Chain chain_from(py::handle matrix, const Array& costs) {
  return {whole_numbers<size_t>(matrix.attr("indptr")), whole_numbers<State>(matrix.attr("indices")),
          floats(matrix.attr("data")), to_vector(costs)};
}

// None, "power", or a function from states to the callbacks on them.
StateFamily state_family_from(py::handle given) {
  if (given.is_none()) return {};
  if (py::isinstance<py::str>(given)) return power_family;
  return [given](const std::vector<State>& states) {
    const Gil gil;
    return std::make_unique<CallbackFamily>(given(to_array(Vector(states.begin(), states.end()))));
  };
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

py::tuple steady(py::handle matrix, const Array& costs, py::handle family, py::handle given, State start,
                 size_t warm_up, size_t pilot, size_t steps, size_t pilot_batches, size_t batches,
                 std::uint64_t seed, int threads) {
  const Chain chain = chain_from(matrix, costs);
  const StateFamily functions = state_family_from(family);
  const Parameters parameters = parameters_from(given);
  const SteadySettings settings{start, warm_up, pilot, steps, pilot_batches, batches};
  const auto [run, excursions] = released(threads, [&](Execution& execution) {
    return steady_chain(chain, functions, parameters, settings, seed, execution);
  });
  return py::make_tuple(exported(run), excursions.variance, excursions.lingering);
}

Sample sample_from(py::handle stretch) {
  const auto values = stretch.attr("values").cast<Array>();
  Series series{view(values), whole_numbers<size_t>(stretch.attr("cuts")),
                stretch.attr("one_dependent").cast<bool>(), nullptr};
  if (!stretch.attr("control").is_none())
    series.control = std::make_unique<CallbackFamily>(stretch.attr("control"));
  return sum_by_piece(std::move(series));
}

py::tuple series(py::handle pilot, py::handle rest, py::handle given) {
  const Sample tuning = pilot.is_none() ? Sample() : sample_from(pilot), run = sample_from(rest);
  const Parameters parameters = parameters_from(given);
  return exported(released(1, [&](Execution& execution) {
    const Vector theta = tuning.control ? minimise_variance(tuning, parameters, execution) : parameters.start;
    return summarise_run(theta, run.responses, run.control->values(theta, false), run.pieces, execution);
  }));
}

py::tuple allocate(const Array& variances, const Array& costs, double budget) {
  const StepAllocation plan = released(1, [&](Execution& execution) {
    return allocate_steps(view(variances), view(costs), budget, 1, execution);
  });
  return py::make_tuple(to_array(plan.paths), plan.variance, plan.ratio);
}

// Callbacks see one row per path, and the core keeps one row per coordinate.
Array by_path(ConstRows state, size_t dimension, size_t n) {
  Array array({n, dimension});
  double* out = array.mutable_data();
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < dimension; ++j) *out++ = state[j][i];
  }
  return array;
}

class CallbackCashflows : public CashflowModel {
 public:
  explicit CallbackCashflows(py::handle callbacks)
      : callbacks_(callbacks), dimension_(count(callbacks, "dimension")) {}

  size_t dimension() const override { return dimension_; }

  void start(const LivePaths& paths) const override {
    const Gil gil;
    store(callbacks_.attr("start")(paths.n), paths);
  }

  void advance(size_t first, size_t last, const Stream& /*stream*/, const LivePaths& paths,
               double* cash) const override {
    const Gil gil;
    py::object state = by_path(paths.state, dimension_, paths.n);
    for (size_t step = first; step < last; ++step) {
      const py::tuple taken = callbacks_.attr("step")(step, state);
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
      real(model, "principal"), real(model, "coupon"), count(model, "months"), real(model, "rate"),
      real(model, "mean_rate"), real(model, "reversion"), real(model, "vol"), real(model, "spread"),
      real(model, "slowest"), real(model, "fastest"), real(model, "sensitivity"), real(model, "seasoning")});
}

StageRule stage_rule_from(py::handle callback, size_t dimension) {
  if (!PyCallable_Check(callback.ptr())) return {};
  return [callback, dimension](size_t stage, ConstRows state, ConstRows /*cash*/, size_t n, double* out) {
    const Gil gil;
    std::ranges::copy(floats(callback(stage, by_path(state, dimension, n))), out);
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

Array tune_barrier(const Strategy& strategy, bool recursive, size_t pilot, std::uint64_t seed) {
  const std::vector<PowerFunction> functions = released(1, [&](Execution& execution) {
    return tune_barrier_martingale(strategy, recursive, pilot, Stream(seed, "barrier pilot"), execution);
  });
  Vector table;
  for (const auto& [reference, scale, power, slope, level] : functions) {
    table.insert(table.end(), {reference, scale, power, slope, level});
  }
  return to_array(table, functions.size(), 5);
}

std::shared_ptr<Martingale> barrier_martingale(const Problem& problem, const Array& table) {
  std::vector<PowerFunction> functions;
  for (py::ssize_t step = 0; step < table.shape(0); ++step) {
    const double* row = table.data(step);
    functions.push_back({row[0], row[1], row[2], row[3], row[4]});
  }
  return std::make_shared<BarrierMartingale>(problem, std::move(functions));
}

}  // namespace
}  // namespace snell::bindings::variance_tools

namespace snell::bindings {

void bind_variance(py::module_& module) {
  module.def("linear", &variance_tools::linear);
  module.def("adaptive", &variance_tools::adaptive);
  module.def("absorption", &variance_tools::absorption);
  module.def("steady", &variance_tools::steady);
  module.def("series", &variance_tools::series);
  module.def("allocate", &variance_tools::allocate);
  module.def("stop", &variance_tools::stop);
  module.def("tune_barrier", &variance_tools::tune_barrier);
  module.def("barrier_martingale", &variance_tools::barrier_martingale, py::keep_alive<0, 1>());
}

}  // namespace snell::bindings

// These loops do little between calls into Python, so they keep the GIL: taking it back for every call would
// cost a whole switch interval whenever another thread is busy. The interpreter shares it out as usual.
#include "bindings/fields.hpp"
#include "snell/tools/optimize/approximation/approximation.hpp"
#include "snell/tools/optimize/roots/convex_root.hpp"
#include "snell/tools/optimize/roots/potential.hpp"

namespace snell::bindings {
namespace {

// `check(value, x)` turns whatever is not a plain finite float into an array, or raises.
optimize::Problem::Function noisy_function(const py::object& fun, const py::object& check, bool common) {
  return [&fun, &check, common](optimize::Point x, std::uint64_t scenario, std::span<double> out) {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    Array point(static_cast<py::ssize_t>(x.size()));
    std::ranges::copy(x, point.mutable_data());
    const auto value = common ? call(fun, point, scenario) : call(fun, point);
    if (out.size() == 1 && PyFloat_Check(value.ptr()) && std::isfinite(PyFloat_AS_DOUBLE(value.ptr()))) {
      out[0] = PyFloat_AS_DOUBLE(value.ptr());
      return;
    }
    const Array checked = call(check, value, to_array(x));
    if (view(checked).size() != out.size()) throw py::value_error("check returned the wrong size");
    std::ranges::copy(view(checked), out.begin());
  };
}

std::unique_ptr<optimize::Directions> chosen_directions(const py::object& choice, size_t dimension,
                                                        size_t measurements, std::uint64_t seed) {
  if (py::isinstance<py::tuple>(choice)) {
    const auto [perturbations, updates] = choice.cast<std::pair<Array, Array>>();
    return optimize::listed_directions(to_vector(perturbations), to_vector(updates), dimension);
  }
  const auto name = choice.cast<std::string>();
  if (name == "random") return optimize::random_directions(Stream(seed, "perturbations"));
  if (name == "axes") return optimize::coordinate_directions(dimension);
  return optimize::orthogonal_directions(dimension, measurements == 1);
}

// `run` is a snell.optimize._approximation.Run.
py::dict run_approximation(const py::object& run) {
  using namespace optimize;
  const Vector start = numbers(run, "start");
  const py::object fun = run.attr("fun"), check = run.attr("check"), callback = run.attr("callback");
  optimize::Problem problem(noisy_function(fun, check, field<bool>(run, "common")), numbers(run, "lower"),
                            numbers(run, "upper"), field<size_t>(run, "budget"));

  const py::object given = run.attr("gains");
  const auto is_open = [&](const char* name) { return given.attr(name).is_none(); };
  const auto gain = [&](const char* name) { return is_open(name) ? 1 : given.attr(name).cast<double>(); };
  const OpenGains open{is_open("step"), is_open("width"),
                       is_open("step") && is_open("width") && is_open("scale")};
  const Gains gains{gain("step"),        gain("width"), gain("step_decay"),
                    gain("width_decay"), gain("delay"), numbers(run, "scale")};

  std::unique_ptr<Gradient> gradient;
  std::unique_ptr<Calibration> calibration;
  const bool root = run.attr("directions").is_none();
  if (root) {
    gradient = std::make_unique<ObservedGradient>();
    if (open.step) calibration = calibrate_observations(problem, start, gains);
  } else {
    auto differences = std::make_unique<DifferenceGradient>(
        chosen_directions(run.attr("directions"), start.size(), field<size_t>(run, "measurements"),
                          field<size_t>(run, "seed")),
        start.size(), field<size_t>(run, "measurements"), field<size_t>(run, "batch"));
    if (open.step || open.width)
      calibration = calibrate_differences(problem, start, gains, open, *differences);
    gradient = std::move(differences);
  }

  Observer observer;
  if (!callback.is_none()) {
    observer = [&](Point x, size_t iteration, double level) {
      return call(callback, to_array(x), level, iteration, problem.evaluations()).cast<bool>();
    };
  }
  // A function written in C never yields the GIL by itself.
  Execution execution(1, [] { const NoGil yield; });
  const Approximation result = approximate(problem, *gradient, calibration.get(), start, gains,
                                           field<bool>(run, "average"), observer, execution);
  Vector value(root ? start.size() : 1);
  problem.next_scenario();
  problem.evaluate(result.x, value);

  const Trace& trace = result.trace;
  py::dict out;
  out["x"] = to_array(result.x);
  out["fun"] = to_array(value);
  out["counts"] = py::make_tuple(problem.evaluations(), result.iterations, result.averaged);
  out["ending"] = static_cast<int>(result.ending);
  out["gains"] = py::make_tuple(result.gains.step, result.gains.width, to_array(result.gains.scale));
  out["trace"] = py::make_tuple(to_array(trace.iteration), to_array(trace.evaluations),
                                to_array(trace.x, trace.level.size(), start.size()), to_array(trace.level),
                                to_array(trace.step), to_array(trace.width));
  return out;
}

// Exact if `stages` is 0, and then `measure(x)` gives a value; otherwise `measure(x, width, error)` gives an
// interval or None.
py::dict search_root(const py::object& measure, double a, double b, double max_slope, double delta,
                     double error, int stages, const py::object& callback) {
  using namespace optimize;
  const RootProblem problem{a, b, max_slope, delta, [&](double x, double lower, double upper) {
                              return !callback.is_none() && call(callback, x, lower, upper).cast<bool>();
                            }};
  const auto value = [&](double x) { return call(measure, x).cast<double>(); };
  const auto interval = [&](double x, double width, double allowed) {
    return call(measure, x, width, allowed).cast<std::optional<std::pair<double, double>>>();
  };
  const RootSearch search =
      stages == 0 ? convex_root(problem, value) : noisy_convex_root(problem, interval, error, stages);

  const Envelopes& envelopes = search.envelopes;
  Vector history, corners;
  for (const Measurement& seen : search.history) {
    history.insert(history.end(), {seen.x, seen.lower, seen.upper, seen.error});
  }
  for (const double x : envelopes.corners()) {
    corners.insert(corners.end(), {x, envelopes.lower(x), envelopes.upper(x)});
  }
  py::dict out;
  out["x"] = search.x;
  out["ending"] = static_cast<int>(search.ending);
  out["violation"] = static_cast<int>(search.violation);
  out["bracket"] = py::make_tuple(envelopes.known_below_until(0), envelopes.known_above_from(0));
  out["history"] = to_array(history, search.history.size(), 4);
  out["envelopes"] = to_array(corners, corners.size() / 3, 3);
  return out;
}

}  // namespace

void bind_optimize(py::module_& module) {
  module.def("approximate", &run_approximation);
  module.def("search_root", &search_root);
  module.def("potential_thresholds", [] { return to_array(optimize::potential_thresholds()); });
  module.attr("calibration_cost") = optimize::Calibration::kRoundCost;
}

}  // namespace snell::bindings

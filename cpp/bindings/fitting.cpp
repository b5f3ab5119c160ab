// Fits leave the core as plain arrays, and rules and martingales are built from those. So a policy that was
// saved or sent to a worker gives the same bits.
#include "bindings/plans.hpp"
#include "snell/methods/longstaff_schwartz/longstaff_schwartz.hpp"
#include "snell/methods/longstaff_schwartz/mars_control.hpp"
#include "snell/methods/longstaff_schwartz/mode_regression.hpp"
#include "snell/methods/ridge_splines/mode_splines.hpp"
#include "snell/regression/ridge_passes.hpp"

namespace snell::bindings {
namespace {

// An array by regime, step and term, whose last axis is an affine function and then its factor: the linear
// part and 0, each edge and its growth, zeros and each control's coefficient, each ridge and its weight.
Array from_splines(const Splines& splines) {
  const size_t width = splines[0][0].width(), edges = splines[0][0].growth.size();
  const std::vector<double> zeros(width);
  size_t ridges = 0;
  for (const auto& steps : splines) {
    for (const RidgeSpline& spline : steps) ridges = std::max(ridges, spline.weights.size());
  }
  Array array(
      {splines.size(), splines[0].size(), 1 + edges + splines[0][0].controls.size() + ridges, width + 1});
  double* out = array.mutable_data();
  const auto put = [&](const double* affine, double factor) {
    out = std::copy_n(affine, width, out);
    *out++ = factor;
  };
  for (const auto& steps : splines) {
    for (const RidgeSpline& spline : steps) {
      put(spline.linear.data(), 0);
      for (size_t e = 0; e < edges; ++e) put(spline.edge(e), spline.growth[e]);
      for (const double control : spline.controls) put(zeros.data(), control);
      for (size_t j = 0; j < spline.weights.size(); ++j) put(spline.ridge(j), spline.weights[j]);
      out = std::fill_n(out, (ridges - spline.weights.size()) * (width + 1), 0);
    }
  }
  return array;
}

Splines to_splines(const InputPlan& plan, const Array& array, bool soft) {
  const size_t width = plan.random.size() + plan.known.size() + 1, edges = plan.edges.size();
  const size_t before_ridges = edges + plan.controls();
  require(array.ndim() == 4 && array.size() > 0 && static_cast<size_t>(array.shape(2)) > before_ridges &&
              static_cast<size_t>(array.shape(3)) == width + 1,
          "the policy's splines do not match this option and model");
  const auto terms = static_cast<size_t>(array.shape(2));
  Splines splines(array.shape(0), std::vector<RidgeSpline>(array.shape(1)));
  const double* in = array.data();
  for (auto& steps : splines) {
    for (RidgeSpline& spline : steps) {
      spline.soft = soft;
      for (size_t term = 0; term < terms; ++term, in += width + 1) {
        if (term > edges && term <= before_ridges) {
          spline.controls.push_back(in[width]);
          continue;
        }
        auto& affine = term == 0 ? spline.linear : term <= edges ? spline.edges : spline.ridges;
        affine.insert(affine.end(), in, in + width);
        if (term > 0) (term <= edges ? spline.growth : spline.weights).push_back(in[width]);
      }
    }
  }
  return splines;
}

std::shared_ptr<Martingale> make_spline_martingale(const Problem& problem, const py::object& inputs,
                                                   const Array& splines, bool soft) {
  const InputPlan plan = read_plan(inputs);
  return std::make_shared<SplineMartingale>(problem, plan, to_splines(plan, splines, soft));
}

std::shared_ptr<Martingale> make_mode_martingale(const Problem& problem, const py::object& inputs,
                                                 const Array& splines, bool soft,
                                                 const std::vector<Array>& mixtures) {
  const InputPlan plan = read_plan(inputs);
  ModeFit fit{to_splines(plan, splines, soft), {}};
  for (const Array& mixture : mixtures) fit.mixtures.push_back(to_vector(mixture));
  const NoGil no_gil;
  return std::make_shared<ModeMartingale>(problem, plan, fit);
}

py::tuple run_mode_fit(const Problem& problem, size_t paths, size_t ridges, size_t iterations,
                       const py::object& plan, size_t groups, std::uint64_t seed, int threads) {
  const RidgeSettings settings{paths, ridges, iterations, read_plan(plan)};
  const ModeFit fit = released(threads, [&](Execution& execution) {
    return fit_mode_splines(problem, settings, groups, Stream(seed, "training"), execution);
  });
  py::list mixtures;
  for (const std::vector<double>& mixture : fit.mixtures) mixtures.append(to_array(mixture));
  return py::make_tuple(from_splines(fit.splines), mixtures);
}

py::tuple describe_inputs(const Problem& problem, const py::object& plan) {
  const GaussianInputs inputs(problem, read_plan(plan));
  // The Gaussian means that a step takes of each term.
  const size_t means = std::max<size_t>(problem.model().law(0).jumps.size(), inputs.pivots()             ? 4
                                                                             : problem.shape().remainder ? 2
                                                                                                         : 1);
  const auto kind =
      Agenda::find(inputs.problem()) != nullptr ? TrainingSet::Paths::mixed : TrainingSet::Paths::spread;
  return py::make_tuple(inputs.varying().size(), means, TrainingSet::rows_per_step(inputs, kind));
}

Array run_ridge_fit(const Problem& problem, size_t paths, size_t ridges, size_t iterations,
                    const py::object& plan, std::uint64_t seed, int threads) {
  const RidgeSettings settings{paths, ridges, iterations, read_plan(plan)};
  return from_splines(released(threads, [&](Execution& execution) {
    return fit_ridge_splines(problem, settings, Stream(seed, "training"), execution);
  }));
}

Basis make_basis(const Problem& problem, size_t degree, const py::object& chosen, size_t columns) {
  Features features = read_features(problem, chosen, columns);
  Polynomial polynomial(features.count(), degree);
  return {std::move(features), std::move(polynomial)};
}

// `plan` is None for no control.
py::tuple run_regression(const Problem& problem, const Basis& basis, size_t paths, bool unguarded,
                         const py::object& plan, bool lda, std::uint64_t seed, int threads) {
  const bool controlled = !plan.is_none();
  const InputPlan inputs = controlled ? read_plan(plan) : InputPlan{};
  const Stream stream(seed, "training");
  Splines splines;
  const Regression result = released(threads, [&](Execution& execution) {
    if (Agenda::find(problem) != nullptr)
      return fit_mode_regression(problem, basis, {paths, unguarded}, stream, execution);
    if (!controlled) return fit_longstaff_schwartz(problem, basis, {paths, unguarded}, {}, stream, execution);
    MarsControl control(problem, inputs, lda, paths, stream, execution);
    Regression fitted = fit_longstaff_schwartz(
        problem, basis, {paths, unguarded}, std::bind_front(&MarsControl::fit, &control), stream, execution);
    splines = control.splines();
    return fitted;
  });
  const size_t dates = problem.last() + 1, count = basis.features.count(), terms = basis.polynomial.terms();
  return py::make_tuple(to_array(result.fit.centres, dates, count), to_array(result.fit.scales, dates, count),
                        to_array(result.fit.coefficients, result.fit.coefficients.size() / terms, terms),
                        result.in_sample, controlled ? py::object(from_splines(splines)) : py::none());
}

std::shared_ptr<Rule> make_polynomial_rule(const Problem& problem, const Basis& basis, const Array& centres,
                                           const Array& scales, const Array& coefficients) {
  PolynomialFit fit{to_vector(centres), to_vector(scales), to_vector(coefficients)};
  if (Agenda::find(problem) != nullptr)
    return std::make_shared<ModePolynomialRule>(problem, basis, std::move(fit));
  return std::make_shared<PolynomialRule>(problem, basis, std::move(fit));
}

}  // namespace

void bind_fitting(py::module_& module) {
  py::class_<Basis>(module, "Basis").def(py::init(&make_basis), py::keep_alive<1, 2>());
  module.def("fit_longstaff_schwartz", &run_regression);
  module.def("polynomial_rule", &make_polynomial_rule, py::keep_alive<0, 1>());
  module.def("describe_inputs", &describe_inputs);
  module.def("matrix_paths", [](size_t unknowns, size_t paths) {
    return NormalEquations::matrix_tiles(unknowns, paths / simd::kFitTile) * simd::kFitTile;
  });
  module.def("fit_ridge_splines", &run_ridge_fit);
  module.def("fit_mode_splines", &run_mode_fit);
  module.def("mode_martingale", &make_mode_martingale, py::keep_alive<0, 1>());
  module.def("spline_martingale", &make_spline_martingale, py::keep_alive<0, 1>());
}

}  // namespace snell::bindings

#include "bindings/fields.hpp"
#include "snell/tools/mars/mars.hpp"

namespace snell::bindings {
namespace {

py::tuple mars_fit(const Array& columns, const Array& y, const Array& weights, size_t degree,
                   size_t max_terms, double threshold, std::optional<double> penalty, size_t min_span,
                   size_t end_span, bool prune, size_t bins, int threads) {
  if (columns.ndim() != 2 || columns.shape(1) != y.size())
    throw py::value_error("each column must be as long as y");
  const MarsSettings settings{degree, max_terms, threshold, penalty, min_span, end_span, prune, bins};
  const ConstRows x{columns.data(), static_cast<size_t>(y.size())};
  const auto count = static_cast<size_t>(columns.shape(0));
  const MarsFit fit = released(threads, [&](Execution& execution) {
    return fit_mars(x, count, view(y), view(weights), settings, execution);
  });
  py::list terms;
  for (const MarsTerm& term : fit.terms) {
    py::list factors;
    for (const auto [column, knot, sign] : term.factors) factors.append(py::make_tuple(column, knot, sign));
    terms.append(py::make_tuple(term.coefficient, factors));
  }
  return py::make_tuple(fit.intercept, terms, fit.r_squared, fit.gcv, to_array(fit.losses));
}

Array mars_predict(const Array& x, double intercept, const py::iterable& terms, int threads) {
  if (x.ndim() != 2 || x.shape(1) == 0) throw py::value_error("x must have rows and columns");
  const auto count = static_cast<size_t>(x.shape(1));
  MarsFit fit;
  fit.intercept = intercept;
  for (const py::handle term : terms) {
    fit.terms.push_back({field<double>(term, "coefficient"), {}});
    for (const py::handle factor : term.attr("factors")) {
      const auto column = field<size_t>(factor, "column");
      if (column >= count) throw py::value_error("a factor names a column that x does not have");
      fit.terms.back().factors.push_back({column, field<double>(factor, "knot"), field<int>(factor, "sign")});
    }
  }
  return to_array(
      released(threads, [&](Execution& execution) { return predict_mars(fit, view(x), count, execution); }));
}

}  // namespace

void bind_regression(py::module_& module) {
  module.def("fit_mars", &mars_fit, "columns"_a, "y"_a, "weights"_a, "degree"_a, "max_terms"_a, "threshold"_a,
             "penalty"_a, "min_span"_a, "end_span"_a, "prune"_a, "bins"_a, "threads"_a);
  module.def("predict_mars", &mars_predict);
  module.def("default_mars_terms", &default_mars_terms);
}

}  // namespace snell::bindings

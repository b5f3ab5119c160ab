#include "snell/tools/mars/mars.hpp"

#include <cmath>
#include <stdexcept>

#include "snell/tools/mars/mars_forward.hpp"
#include "snell/tools/mars/mars_prune.hpp"

namespace snell {
namespace {

double unscaled_coefficient(double scaled, int exponent) {
  const double coefficient = std::ldexp(scaled, exponent);
  if (!std::isfinite(coefficient) || (coefficient == 0 && scaled != 0))
    throw std::range_error("a MARS coefficient is beyond double precision; rescale the columns or y");
  return coefficient;
}

}  // namespace

MarsFit fit_mars(ConstRows columns, size_t column_count, std::span<const double> y,
                 std::span<const double> weights, const MarsSettings& settings, Execution& execution) {
  const mars::Data data(columns, column_count, y, weights, settings.bins, execution);
  mars::Basis basis(data.target, execution);
  const std::vector<std::vector<MarsFactor>> terms = mars::grow(basis, data, settings, execution);
  const mars::Subset kept = mars::prune(basis, data, settings, execution);

  MarsFit fit;
  fit.intercept = unscaled_coefficient(kept.coefficients[0] + data.target_mean, data.target_exponent);
  std::vector<std::vector<size_t>> users(column_count);
  for (size_t k = 1; k < kept.terms.size(); ++k) {
    std::vector<MarsFactor> factors = terms[kept.terms[k]];
    int exponent = data.target_exponent;
    for (MarsFactor& factor : factors) {
      users[factor.column].push_back(k);
      factor.knot = std::ldexp(factor.knot, data.columns[factor.column].exponent);
      exponent -= data.columns[factor.column].exponent;
    }
    fit.terms.push_back({unscaled_coefficient(kept.coefficients[k], exponent), std::move(factors)});
  }
  for (const std::vector<size_t>& places : users) {
    execution.check();
    fit.losses.push_back(places.empty() ? 0 : mars::loss_without(kept, places, basis) / data.total_squares);
  }
  fit.r_squared = data.total_squares > 0 ? std::max(1 - kept.residual_squares / data.total_squares, 0.0) : 1;
  fit.gcv = std::ldexp(kept.gcv, 2 * data.target_exponent);
  return fit;
}

std::vector<double> predict_mars(const MarsFit& fit, std::span<const double> x, size_t column_count,
                                 Execution& execution) {
  constexpr size_t rows_per_task = 512;
  std::vector<double> values(x.size() / column_count, fit.intercept);
  execution.for_each(pieces(values.size(), rows_per_task), [&](size_t task, size_t) {
    const size_t first = task * rows_per_task, n = std::min(rows_per_task, values.size() - first);
    double product[rows_per_task];
    for (const MarsTerm& term : fit.terms) {
      std::fill_n(product, n, term.coefficient);
      for (const MarsFactor factor : term.factors) {
        const double* column = x.data() + first * column_count + factor.column;
        for (size_t i = 0; i < n; ++i) product[i] *= factor(column[i * column_count]);
      }
      for (size_t i = 0; i < n; ++i) values[first + i] += product[i];
    }
  });
  return values;
}

}  // namespace snell

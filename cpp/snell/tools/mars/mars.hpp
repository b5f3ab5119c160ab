// Multivariate adaptive regression splines (Friedman 1991, Annals of Statistics 19).
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "snell/core/block.hpp"
#include "snell/core/execution.hpp"

namespace snell {

struct MarsSettings {
  // The most factors in a term.
  size_t degree = 1;
  // The most terms before pruning, the intercept included. 0 means default_mars_terms(columns).
  size_t max_terms = 0;
  // The forward pass ends after the first step that adds less than this to R^2. A column whose best knot adds
  // less than this to a straight line enters as a linear factor.
  double threshold = 1e-3;
  // What generalised cross-validation charges for a knot. By default 2 at degree 1, and 3 above.
  std::optional<double> penalty = std::nullopt;
  // The rows between candidate knots, and between a knot and the edge of the data. 0 means Friedman's rules.
  size_t min_span = 0;
  size_t end_span = 0;
  bool prune = true;
  // Knots are sought among enough of a column's values to cut both its rows and its range into this many
  // parts.
  size_t bins = 1024;
};

// max(sign * (x[column] - knot), 0) for a sign of 1 or -1. A sign of 0 is the linear factor x[column] - knot.
struct MarsFactor {
  size_t column;
  double knot;
  int sign;

  double operator()(double x) const { return sign == 0 ? x - knot : std::max(sign * (x - knot), 0.0); }
};

// The coefficient times the product of the factors, which are on different columns.
struct MarsTerm {
  double coefficient;
  std::vector<MarsFactor> factors;
};

struct MarsFit {
  double intercept = 0;
  std::vector<MarsTerm> terms;
  // On the training rows, weighted. The score of generalised cross-validation estimates the mean square error
  // on new rows.
  double r_squared = 0;
  double gcv = 0;
  // For each column, the fall in R^2 if the terms that use it go and the others are refitted.
  std::vector<double> losses;
};

// Twice the columns, within 20 to 200, and the intercept.
constexpr size_t default_mars_terms(size_t columns) { return std::clamp<size_t>(2 * columns, 20, 200) + 1; }

// Row i is columns[0][i], columns[1][i], ...; no padding is needed. Empty weights are equal ones. Weights
// that are all whole numbers stand for repeated rows; of any others, only the ratios matter. The result has
// the same bits on any number of threads. It calls execution.for_each, so it cannot run inside one. Throws
// std::invalid_argument for a value that is not finite, a negative weight, or no row with weight.
MarsFit fit_mars(ConstRows columns, size_t column_count, std::span<const double> y,
                 std::span<const double> weights, const MarsSettings& settings, Execution& execution);

// The fitted function at each row of the row-major x, which has `column_count` entries a row.
std::vector<double> predict_mars(const MarsFit& fit, std::span<const double> x, size_t column_count,
                                 Execution& execution);

}  // namespace snell

// Cross products and regression on columns that are held in full.
#pragma once

#include <span>
#include <vector>

#include "snell/core/execution.hpp"
#include "snell/core/moments.hpp"

namespace snell::variance {

using std::size_t;
using Vector = std::vector<double>;
using Column = std::span<const double>;

Moments moments_of(Column values);

// The row-major matrix of sums of (columns[i] - centres[i]) * (columns[j] - centres[j]). No centres means
// zeros.
Vector cross_products(std::span<const Column> columns, Column centres, Execution& execution);

// The least-squares fit of a target by a constant and some columns, which may be collinear.
struct Regression {
  Regression(std::span<const Column> columns, Column target, Execution& execution);

  Vector centres;  // The columns' means.
  Vector scatter;  // Their cross products about the means.
  Vector slopes;
  double level = 0;  // The fit at the centres.
  Vector residuals;
};

}  // namespace snell::variance

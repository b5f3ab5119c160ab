#include "snell/tools/variance/controls/linear.hpp"

#include "snell/regression/linear_algebra.hpp"

namespace snell::variance {
namespace {

// An eigenvalue of the controls' correlation matrix below this share of the largest is the rounding of a 0.
constexpr double kCollinearControls = 1e-13;

}  // namespace

LinearFit fit_linear_controls(Column response, std::span<const Column> controls, Execution& execution) {
  const size_t size = controls.size();
  const auto n = static_cast<double>(response.size());
  Regression regression(controls, response, execution);
  LinearFit fit;
  fit.mean = regression.level;
  fit.coefficients = regression.slopes;
  fit.residual_squares = moments_of(regression.residuals).squares;
  fit.response = moments_of(response);
  fit.leverage = 1 / n;

  Vector scale(size);
  for (size_t j = 0; j < size; ++j) {
    fit.mean -= regression.slopes[j] * regression.centres[j];
    const double squares = regression.scatter[j * size + j];
    fit.controls.push_back({n, regression.centres[j], squares});
    scale[j] = squares > 0 ? 1 / std::sqrt(squares) : 0;
  }
  Vector& correlation = regression.scatter;
  for (size_t i = 0; i < size * size; ++i) correlation[i] *= scale[i / size] * scale[i % size];
  const Eigensystem system = eigensystem(correlation, size);
  for (size_t k = 0; k < size; ++k) {
    double along = 0;
    for (size_t j = 0; j < size; ++j)
      along += system.vectors[k * size + j] * scale[j] * regression.centres[j];
    if (system.values[k] > kCollinearControls * system.values[0] && fit.rank + 1 < response.size()) {
      ++fit.rank;
      fit.leverage += along * along / system.values[k];
    } else if (n * along * along > 1e-10) {
      fit.determined = false;
    }
  }
  return fit;
}

}  // namespace snell::variance

#include "snell/tools/variance/controls/sample_average.hpp"

#include "snell/tools/variance/controls/descent.hpp"

namespace snell::variance {
namespace {

// The BFGS update for a move and the change in gradient that it brought. False if they show no curvature.
bool update_secant(Vector& matrix, const Vector& move, const Vector& change) {
  const size_t size = move.size();
  Vector image(size);
  double modelled = 0, observed = 0;
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < size; ++j) image[i] += matrix[i * size + j] * move[j];
    modelled += move[i] * image[i];
    observed += move[i] * change[i];
  }
  if (!(modelled > 0 && observed > 1e-3 * modelled)) return false;
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < size; ++j) {
      matrix[i * size + j] += change[i] * change[j] / observed - image[i] * image[j] / modelled;
    }
  }
  return true;
}

}  // namespace

// A variance is a sum of squares, so the quasi-Newton matrix restarts from Gauss and Newton's while the
// variance falls quickly, and takes BFGS updates when it does not. That needs no scaling of the parameters,
// and finds a perfect control to rounding error.
Vector minimise_variance(const Sample& sample, const Parameters& parameters, Execution& execution,
                         double tolerance) {
  constexpr int max_iterations = 300, max_stalls = 3;
  // The variance falls quickly if a step removes this share of it.
  constexpr double quick = 0.2;
  // On n responses, fitting one parameter to noise removes about 1 / n of the variance.
  tolerance = std::max(tolerance, 0.02 / static_cast<double>(sample.responses.size()));
  Vector theta = parameters.start;
  LocalModel model = linearise(sample, theta, sample.control->values(theta, false), parameters, execution);
  Vector matrix = model.curvature;
  Descent descent(parameters);
  for (int iteration = 0, stalls = 0; iteration < max_iterations && stalls < max_stalls; ++iteration) {
    std::optional<Iterate> next = descent.step(sample, theta, model, matrix, execution);
    if (!next) {
      if (matrix == model.curvature) break;
      matrix = model.curvature;
      continue;
    }
    const double progress = 1 - next->variance / model.variance;
    LocalModel fresh = linearise(sample, next->theta, std::move(next->control), parameters, execution);
    Vector move = next->theta, change = model.slope;
    for (size_t j = 0; j < theta.size(); ++j) {
      move[j] -= theta[j];
      change[j] -= fresh.slope[j];
    }
    stalls = progress < tolerance ? stalls + 1 : 0;
    if (stalls > 0 || progress > quick || !update_secant(matrix, move, change)) matrix = fresh.curvature;
    theta = std::move(next->theta);
    model = std::move(fresh);
  }
  return theta;
}

}  // namespace snell::variance

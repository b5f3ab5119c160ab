#include "snell/tools/variance/controls/stochastic_approximation.hpp"

#include <algorithm>

namespace snell::variance {

void StochasticApproximation::update(const Sample& batch, Vector control, Execution& execution) {
  const LocalModel model = linearise(batch, theta_, std::move(control), parameters_, execution);
  if (gain_) {
    const double gain = gain_(++batches_);
    for (size_t j = 0; j < theta_.size(); ++j) {
      theta_[j] =
          std::clamp(theta_[j] + 2 * gain * model.slope[j], parameters_.lower[j], parameters_.upper[j]);
    }
    return;
  }
  // A numerator of 1 is best in the limit; 4 forgets a poor start as k^-4, for about twice the noise in
  // theta.
  const double gain = 4 / static_cast<double>(settled_ + 4);
  curvature_.resize(model.curvature.size());
  Vector matrix(curvature_.size());
  for (size_t i = 0; i < matrix.size(); ++i) {
    curvature_[i] += gain * (model.curvature[i] - curvature_[i]);
    matrix[i] = curvature_[i] / gain;
  }
  std::optional<Iterate> next = descent_.step(batch, theta_, model, matrix, execution);
  if (next) theta_ = std::move(next->theta);
  // A step that removes more variance than fitting noise would is still far from the minimum.
  const double noise = static_cast<double>(theta_.size()) / static_cast<double>(batch.responses.size());
  if (!next || next->variance >= (0.8 - 4 * noise) * model.variance) ++settled_;
}

}  // namespace snell::variance

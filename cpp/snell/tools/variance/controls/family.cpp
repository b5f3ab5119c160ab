#include "snell/tools/variance/controls/family.hpp"

#include <algorithm>

namespace snell::variance {

std::vector<Vector> Family::derivatives(const Vector& theta, const Parameters& parameters) const {
  // Wide enough for a control computed in single precision; the error of the formula is its square.
  constexpr double relative_step = 1e-4;
  std::vector<Vector> result;
  for (size_t j = 0; j < theta.size(); ++j) {
    const double lower = parameters.lower[j], upper = parameters.upper[j];
    const double typical = parameters.start[j] != 0 ? std::abs(parameters.start[j]) : 1;
    const double step = relative_step * std::max(std::abs(theta[j]), std::min(typical, upper - lower));
    Vector above = theta, below = theta;
    above[j] = std::min(theta[j] + step, upper);
    below[j] = std::max(theta[j] - step, lower);
    const double scale = above[j] > below[j] ? 1 / (above[j] - below[j]) : 0;
    Vector slope = values(above, false);
    const Vector base = values(below, false);
    for (size_t i = 0; i < slope.size(); ++i) slope[i] = (slope[i] - base[i]) * scale;
    result.push_back(std::move(slope));
  }
  return result;
}

}  // namespace snell::variance

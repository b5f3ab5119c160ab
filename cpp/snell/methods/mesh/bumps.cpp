#include "snell/methods/mesh/bumps.hpp"

#include <cmath>
#include <limits>

#include "snell/simd/mesh.hpp"

namespace snell {

Bumps::Bumps(const std::vector<DensityComponent>& density, Points role, ConstRows points, size_t count,
             const double* log_heights, const double* values)
    : density_(&density),
      direction_(role == Points::ends ? 1 : -1),
      dimensions_(density.front().shift.size()),
      count_(count) {
  for (size_t j = 0; j < count && values != nullptr; ++j) unit_ = std::max(unit_, std::abs(values[j]));
  for (size_t j = 0; j < count; ++j) {
    for (size_t c = 0; c < dimensions_; ++c) bumps_.push_back(static_cast<float>(points[c][j]));
    bumps_.push_back(log_heights != nullptr ? static_cast<float>(log_heights[j] * simd::kBitsPerNat) : 0);
    // The floor is far below single precision, and keeps products with small weights from being subnormal.
    bumps_.push_back(unit_ > 0 && values[j] > 1e-15 * unit_ ? static_cast<float>(values[j] / unit_) : 0);
  }
}

void Bumps::smooth(ConstRows queries, size_t n, const unsigned* own, double* log_mass, double* mean) const {
  constexpr size_t tile = simd::kPadding;
  AlignedVector<float> shifted(dimensions_ * tile);
  double part_log_mass[tile], part_mean[tile];
  std::fill_n(log_mass, n, -std::numeric_limits<double>::infinity());
  std::fill_n(mean, n, 0);
  for (const DensityComponent& component : *density_) {
    for (size_t c = 0; c < dimensions_; ++c) {
      for (size_t i = 0; i < n; ++i)
        shifted[c * tile + i] = static_cast<float>(queries[c][i] + direction_ * component.shift[c]);
    }
    simd::mesh().smooth({dimensions_, count_, bumps_.data()}, static_cast<float>(component.precision),
                        shifted.data(), own, part_log_mass, part_mean);
    for (size_t i = 0; i < n; ++i) {
      const double part = part_log_mass[i] + component.log_height;
      log_mass[i] = std::max(part, log_mass[i]) + std::log1p(std::exp(-std::abs(part - log_mass[i])));
      mean[i] += std::exp(part - log_mass[i]) * (unit_ * part_mean[i] - mean[i]);
    }
  }
}

}  // namespace snell

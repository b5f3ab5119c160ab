#include "snell/tools/variance/least_squares.hpp"

#include "snell/core/block.hpp"
#include "snell/regression/linear_algebra.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell::variance {

Moments moments_of(Column values) {
  Moments moments;
  moments.add(values.data(), values.size());
  return moments;
}

Vector cross_products(std::span<const Column> columns, Column centres, Execution& execution) {
  constexpr size_t chunk = 256;
  const size_t size = columns.size(), n = size == 0 ? 0 : columns[0].size();
  Vector products(size * size);
  Block block(size, chunk);
  for (size_t first = 0; first < n; first += chunk) {
    execution.check();
    const size_t count = std::min(chunk, n - first);
    for (size_t j = 0; j < size; ++j) {
      const double centre = centres.empty() ? 0 : centres[j];
      for (size_t i = 0; i < count; ++i) block[j][i] = columns[j][first + i] - centre;
      std::fill(block[j] + count, block[j] + chunk, 0.0);
    }
    simd::arithmetic().gram(block.from(0), size, count, products.data());
  }
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < i; ++j) products[j * size + i] = products[i * size + j];
  }
  return products;
}

Regression::Regression(std::span<const Column> columns, Column target, Execution& execution)
    : slopes(columns.size()), level(moments_of(target).mean), residuals(target.begin(), target.end()) {
  const size_t size = columns.size(), n = target.size();
  for (const Column column : columns) centres.push_back(moments_of(column).mean);
  scatter = cross_products(columns, centres, execution);
  for (double& residual : residuals) residual -= level;
  // Fitting the residuals again wins back the digits that the normal equations lose.
  for (int pass = 0; pass < 2; ++pass) {
    Vector right(size);
    for (size_t j = 0; j < size; ++j) {
      execution.check();
      double sum = 0;
      for (size_t i = 0; i < n; ++i) sum += (columns[j][i] - centres[j]) * residuals[i];
      right[j] = sum;
    }
    const Vector change = solve_normal_equations(scatter, right);
    for (size_t j = 0; j < size; ++j) {
      execution.check();
      slopes[j] += change[j];
      const double slope = change[j], centre = centres[j];
      for (size_t i = 0; i < n; ++i) residuals[i] -= slope * (columns[j][i] - centre);
    }
  }
}

}  // namespace snell::variance

#include "snell/tools/mars/discriminants.hpp"

#include <cmath>

#include "snell/regression/linear_algebra.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

using Vector = std::vector<double>;

// The count, sums and sums of products of some rows, about the first row of all: a lower triangle.
Vector sum_products(ConstRows x, size_t columns, std::span<const size_t> rows) {
  constexpr size_t run = 256;
  Vector sums((columns + 1) * (columns + 1));
  for (size_t first = 0; first < rows.size(); first += run) {
    const size_t n = std::min(run, rows.size() - first);
    Block block(columns + 1, n);
    std::fill_n(block[0], n, 1);
    for (size_t c = 0; c < columns; ++c) {
      for (size_t k = 0; k < n; ++k) block[c + 1][k] = x[c][rows[first + k]] - x[c][0];
    }
    simd::arithmetic().gram(block.from(0), columns + 1, n, sums.data());
  }
  return sums;
}

struct Cloud {
  Cloud(const Vector& sums, size_t size) : mean(size), covariance(size * size) {
    for (size_t a = 0; a < size; ++a) {
      mean[a] = sums[(a + 1) * (size + 1)] / sums[0];
      for (size_t b = 0; b <= a; ++b) {
        covariance[a * size + b] = covariance[b * size + a] =
            sums[(a + 1) * (size + 1) + b + 1] / sums[0] - mean[a] * mean[b];
      }
    }
  }

  Vector mean, covariance;
};

// The product of a square matrix and a matrix or a vector.
Vector times(const Vector& left, const Vector& right, size_t size) {
  const size_t width = right.size() / size;
  Vector product(right.size());
  for (size_t i = 0; i < size; ++i) {
    for (size_t k = 0; k < size; ++k) {
      for (size_t j = 0; j < width; ++j) product[i * width + j] += left[i * size + k] * right[k * width + j];
    }
  }
  return product;
}

Vector minus(Vector left, const Vector& right) {
  for (size_t k = 0; k < left.size(); ++k) left[k] -= right[k];
  return left;
}

Vector pseudo_inverse(const Vector& matrix, size_t size) {
  const Eigensystem system = eigensystem(matrix, size);
  Vector inverse(size * size);
  for (size_t k = 0; k < size && system.values[k] > std::max(1e-10 * system.values[0], 1e-100); ++k) {
    const double* vector = &system.vectors[k * size];
    for (size_t i = 0; i < size * size; ++i)
      inverse[i] += vector[i / size] * vector[i % size] / system.values[k];
  }
  return inverse;
}

}  // namespace

std::vector<Vector> discriminants(ConstRows x, size_t columns, std::span<const double> y,
                                  std::span<const double> weights) {
  std::vector<size_t> order;
  for (size_t i = 0; i < y.size(); ++i) {
    if (weights[i] > 0) order.push_back(i);
  }
  std::vector<Vector> directions;
  if (columns < 2 || order.size() < 6 * columns) return directions;
  std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) { return y[a] < y[b]; });
  const auto add = [&](Vector direction) {
    double length = 0;
    for (const double entry : direction) length = std::hypot(length, entry);
    for (double& entry : direction) entry /= length;
    if (length > 0 && std::isfinite(length)) directions.push_back(std::move(direction));
  };
  const Vector all = sum_products(x, columns, order);
  const Vector inverse = pseudo_inverse(Cloud(all, columns).covariance, columns);
  for (size_t third = 0; third < 3; ++third) {
    const size_t first = third * order.size() / 3, end = (third + 1) * order.size() / 3;
    const Vector sums = sum_products(x, columns, {&order[first], end - first});
    const Cloud inside(sums, columns), outside(minus(all, sums), columns);
    add(times(inverse, minus(inside.mean, outside.mean), columns));
    const Vector contrast =
        times(inverse, times(minus(inside.covariance, outside.covariance), inverse, columns), columns);
    const Eigensystem system = eigensystem(contrast, columns);
    // The eigenvalues of greatest magnitude are at the two ends.
    for (size_t high = 0, low = columns - 1, taken = 0; taken < 2; ++taken) {
      const size_t k = std::abs(system.values[high]) >= std::abs(system.values[low]) ? high++ : low--;
      add({&system.vectors[k * columns], &system.vectors[k * columns] + columns});
    }
  }
  return directions;
}

}  // namespace snell

#include "snell/tools/selection/coupling.hpp"

#include <numeric>

namespace snell::selection {
namespace {

// transform_reduce may reorder the sum, which lets it keep several going at once.
double dot(const double* a, const double* b, size_t n) { return std::transform_reduce(a, a + n, b, 0.0); }

void add_multiple(double multiple, const double* from, size_t n, double* to) {
  for (size_t k = 0; k < n; ++k) to[k] += multiple * from[k];
}

}  // namespace

Coupling Coupling::common(size_t dimension) {
  Vector identity(dimension * dimension);
  for (size_t i = 0; i < dimension; ++i) identity[i * dimension + i] = 1;
  return {identity, dimension};
}

Coupling Coupling::reflected(Values normal) const {
  const size_t d = dimension_;
  const double length = dot(normal.data(), normal.data(), d);
  Vector along(d), matrix = matrix_;
  for (size_t i = 0; i < d; ++i) add_multiple(normal[i], &matrix[i * d], d, along.data());
  for (size_t i = 0; i < d; ++i) add_multiple(-2 * normal[i] / length, along.data(), d, &matrix[i * d]);
  return {matrix, d};
}

Coupling Coupling::loosened(double angle) const {
  const size_t d = dimension_;
  Vector matrix(2 * d * d);
  for (size_t i = 0; i < d; ++i) {
    add_multiple(std::cos(angle), &matrix_[i * d], d, &matrix[2 * i * d]);
    matrix[2 * i * d + d + i] = std::sin(angle);
  }
  return {matrix, d};
}

// G - sym(G A') A (Edelman, Arias and Smith 1998).
void Coupling::project(std::span<double> direction, Execution& execution) const {
  const size_t d = dimension_, w = width();
  Vector overlap(d * d);
  for (size_t i = 0; i < d; ++i) {
    execution.check();
    for (size_t j = 0; j < d; ++j) overlap[i * d + j] = dot(&direction[i * w], &matrix_[j * w], w);
  }
  for (size_t i = 0; i < d; ++i) {
    execution.check();
    for (size_t j = 0; j < d; ++j) {
      add_multiple(-(overlap[i * d + j] + overlap[j * d + i]) / 2, &matrix_[j * w], w, &direction[i * w]);
    }
  }
}

// The QR retraction. After a short step the rows are nearly orthonormal, so Gram-Schmidt is accurate.
void Coupling::move(double multiple, Values direction, Execution& execution) {
  const size_t w = width();
  add_multiple(multiple, direction.data(), matrix_.size(), matrix_.data());
  for (size_t i = 0; i < dimension_; ++i) {
    execution.check();
    double* row = &matrix_[i * w];
    for (size_t j = 0; j < i; ++j) add_multiple(-dot(row, &matrix_[j * w], w), &matrix_[j * w], w, row);
    const double length = std::sqrt(dot(row, row, w));
    for (size_t k = 0; k < w; ++k) row[k] /= length;
  }
}

}  // namespace snell::selection

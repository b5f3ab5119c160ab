#include "snell/models/correlation.hpp"

#include <cmath>

#include "snell/core/paths.hpp"
#include "snell/core/require.hpp"
#include "snell/regression/linear_algebra.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// A pivot of Cholesky's method that is below this has lost half its digits to cancellation.
constexpr double kLeastPivot = 1e-8;
// An eigenvalue below this share of the largest is the rounding of a 0.
constexpr double kLeastEigenvalue = 1e-13;

// Cholesky's factor, which halves the work of a draw. Empty if the matrix is close to singular.
std::vector<double> triangular_factor(const std::vector<double>& matrix, size_t size) {
  std::vector<double> factor(size * size);
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j <= i; ++j) {
      double rest = matrix[i * size + j];
      for (size_t k = 0; k < j; ++k) rest -= factor[i * size + k] * factor[j * size + k];
      if (j == i && rest < kLeastPivot) return {};
      factor[i * size + j] = j == i ? std::sqrt(rest) : rest / factor[j * size + j];
    }
  }
  return factor;
}

std::vector<double> spectral_factor(const std::vector<double>& matrix, size_t size) {
  const Eigensystem system = eigensystem(matrix, size);
  std::vector<double> factor(size * size);
  for (size_t k = 0; k < size && system.values[k] > kLeastEigenvalue * system.values[0]; ++k) {
    for (size_t i = 0; i < size; ++i) {
      factor[i * size + k] = system.vectors[k * size + i] * std::sqrt(system.values[k]);
    }
  }
  return factor;
}

}  // namespace

Correlation::Correlation(size_t assets, std::vector<double> matrix)
    : assets_(assets), matrix_(std::move(matrix)) {
  require(matrix_.size() == assets * assets, "the correlation matrix does not match the assets");
  for (size_t i = 0; i < assets; ++i) {
    for (size_t j = 0; j < i; ++j) uniform_ = uniform_ && (*this)(i, j) == pairwise();
  }
  if (one_factor()) return;
  factor_ = triangular_factor(matrix_, assets);
  if (factor_.empty()) factor_ = spectral_factor(matrix_, assets);
}

const Correlation& Correlation::lone_asset() {
  static const Correlation one(1, {1.0});
  return one;
}

void Correlation::correlate(ConstRows normals, size_t n, Rows out) const {
  const auto& math = simd::arithmetic();
  if (!one_factor()) {
    math.transform(factor_.data(), assets_, assets_, normals, n, out);
    return;
  }
  for (size_t a = 0; a < assets_; ++a) {
    math.affine(normals[a], std::sqrt(1 - pairwise()), 0, n, out[a]);
    if (!independent()) math.accumulate(normals[assets_], std::sqrt(pairwise()), 0, n, out[a]);
  }
}

void Correlation::multiply_scaled(std::span<const double> deviations, ConstRows x, size_t n, Rows out) const {
  const auto& math = simd::arithmetic();
  if (!uniform_) {
    std::vector<double> covariance = matrix_;
    for (size_t i = 0; i < assets_; ++i) {
      for (size_t j = 0; j < assets_; ++j) covariance[i * assets_ + j] *= deviations[i] * deviations[j];
    }
    math.transform(covariance.data(), assets_, assets_, x, n, out);
    return;
  }
  // The first row holds the common part until it is the last to be written.
  fill(out[0], n, 0);
  for (size_t i = 0; i < assets_ && !independent(); ++i)
    math.accumulate(x[i], pairwise() * deviations[i], 0, n, out[0]);
  for (size_t i = assets_; i-- > 0;) {
    const double own = (1 - pairwise()) * deviations[i] * deviations[i];
    math.affine(independent() ? x[i] : out[0], independent() ? own : deviations[i], 0, n, out[i]);
    if (!independent()) math.accumulate(x[i], own, 0, n, out[i]);
  }
}

void Correlation::multiply(ConstRows x, size_t n, Rows out) const {
  const auto& math = simd::arithmetic();
  if (!uniform_) {
    math.transform(matrix_.data(), assets_, assets_, x, n, out);
    return;
  }
  fill(out[0], n, 0);
  for (size_t i = 0; i < assets_; ++i) math.accumulate(x[i], pairwise(), 0, n, out[0]);
  for (size_t i = assets_; i-- > 0;) {
    if (i > 0) copy(out[0], n, out[i]);
    math.accumulate(x[i], 1 - pairwise(), 0, n, out[i]);
  }
}

}  // namespace snell

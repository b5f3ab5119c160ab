#include "snell/regression/linear_algebra.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <cmath>

namespace snell {
namespace {

using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// Forming the normal equations squares the condition number: below this share of the largest eigenvalue a
// direction is rounding error.
constexpr double kNegligible = 1e-13;
// A Cholesky pivot above this, on a unit diagonal, shows that no column is close to the earlier ones.
constexpr double kSafePivot = 1e-4;

}  // namespace

Eigensystem eigensystem(std::span<const double> matrix, std::size_t size) {
  Eigensystem result{std::vector<double>(size), std::vector<double>(size * size)};
  if (size == 0) return result;
  const auto n = static_cast<Eigen::Index>(size);
  const Eigen::MatrixXd copy = Eigen::Map<const RowMajor>(matrix.data(), n, n);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(copy);
  for (Eigen::Index k = 0; k < n; ++k) {
    result.values[k] = solver.eigenvalues()(n - 1 - k);
    for (Eigen::Index i = 0; i < n; ++i) result.vectors[k * n + i] = solver.eigenvectors()(i, n - 1 - k);
  }
  return result;
}

std::vector<double> solve_normal_equations(std::span<const double> gram, std::span<const double> right) {
  const std::size_t size = right.size();
  std::vector<double> scale(size), scaled(size * size), target(size), solution(size);
  if (size == 0) return solution;
  for (std::size_t i = 0; i < size; ++i) {
    scale[i] = gram[i * size + i] > 0 ? 1 / std::sqrt(gram[i * size + i]) : 0;
    target[i] = right[i] * scale[i];
    for (std::size_t j = 0; j <= i; ++j) scaled[i * size + j] = gram[i * size + j] * scale[i] * scale[j];
  }
  const auto n = static_cast<Eigen::Index>(size);
  const Eigen::LLT<Eigen::MatrixXd> cholesky(
      Eigen::MatrixXd(Eigen::Map<const RowMajor>(scaled.data(), n, n)));
  if (cholesky.info() == Eigen::Success && cholesky.matrixLLT().diagonal().minCoeff() > kSafePivot) {
    Eigen::Map<Eigen::VectorXd>(solution.data(), n) =
        cholesky.solve(Eigen::Map<Eigen::VectorXd>(target.data(), n));
  } else {
    const Eigensystem system = eigensystem(scaled, size);
    for (std::size_t k = 0; k < size && system.values[k] > kNegligible * system.values[0]; ++k) {
      const double* vector = &system.vectors[k * size];
      double along = 0;
      for (std::size_t i = 0; i < size; ++i) along += vector[i] * target[i];
      for (std::size_t i = 0; i < size; ++i) solution[i] += vector[i] * along / system.values[k];
    }
  }
  for (std::size_t i = 0; i < size; ++i) solution[i] *= scale[i];
  return solution;
}

std::vector<double> solve_shrunk(std::span<const double> gram, std::span<const double> rights,
                                 std::size_t size, double shrinkage) {
  const auto n = static_cast<Eigen::Index>(size);
  Eigen::MatrixXd scaled = Eigen::MatrixXd::Identity(n, n) * (1 + shrinkage);
  std::vector<double> scale(size), solution(rights.begin(), rights.end());
  for (Eigen::Index i = 0; i < n; ++i) {
    scale[i] = gram[i * n + i] > 0 ? 1 / std::sqrt(gram[i * n + i]) : 0;
    for (Eigen::Index j = 0; j < i; ++j) scaled(i, j) = gram[i * n + j] * scale[i] * scale[j];
  }
  const Eigen::LLT<Eigen::MatrixXd> cholesky(scaled);
  for (std::size_t first = 0; first < solution.size(); first += size) {
    for (std::size_t i = 0; i < size; ++i) solution[first + i] *= scale[i];
    Eigen::Map<Eigen::VectorXd> own(&solution[first], n);
    own = cholesky.solve(Eigen::VectorXd(own));
    for (std::size_t i = 0; i < size; ++i) solution[first + i] *= scale[i];
  }
  return solution;
}

}  // namespace snell

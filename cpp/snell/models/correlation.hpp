// A correlation matrix, in the cheapest form that gives it.
#pragma once

#include <vector>

#include "snell/core/block.hpp"

namespace snell {

class Correlation {
 public:
  // The matrix is row-major and positive semidefinite, up to rounding.
  Correlation(size_t assets, std::vector<double> matrix);
  static const Correlation& lone_asset();

  size_t assets() const { return assets_; }
  const std::vector<double>& matrix() const { return matrix_; }
  double operator()(size_t i, size_t j) const { return matrix_[i * assets_ + j]; }

  // Whether every pair has the same correlation, and if so which.
  bool uniform() const { return uniform_; }
  double pairwise() const { return assets_ > 1 ? matrix_[1] : 0; }
  bool independent() const { return uniform_ && pairwise() == 0; }
  // One shared normal gives a uniform positive correlation. Anything else takes a full factor.
  bool one_factor() const { return uniform_ && pairwise() >= 0; }

  // The normals that a draw takes.
  size_t shocks() const { return one_factor() && !independent() ? assets_ + 1 : assets_; }

  // From `shocks` rows of independent normals to a row for each asset. Here out may not overlap them.
  void correlate(ConstRows normals, size_t n, Rows out) const;
  // out = matrix * x. Here out may not overlap x.
  void multiply(ConstRows x, size_t n, Rows out) const;
  // The same with the covariance matrix that these deviations give.
  void multiply_scaled(std::span<const double> deviations, ConstRows x, size_t n, Rows out) const;

 private:
  size_t assets_;
  std::vector<double> matrix_, factor_;
  bool uniform_ = true;
};

}  // namespace snell

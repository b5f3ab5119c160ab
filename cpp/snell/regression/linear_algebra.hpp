// Small dense factorisations. Eigen is slow to compile, so it stays behind this header. Matrices are
// row-major.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace snell {

struct Eigensystem {
  std::vector<double> values;   // Largest first.
  std::vector<double> vectors;  // One per row.
};

// Of a symmetric matrix, of which the lower triangle is read.
Eigensystem eigensystem(std::span<const double> matrix, std::size_t size);

// Least squares from the normal equations, of which the lower triangle is read. Columns are scaled to unit
// length and directions that the data do not determine get no weight, so collinear columns and too few rows
// give a finite answer.
std::vector<double> solve_normal_equations(std::span<const double> gram, std::span<const double> right);

// The same for many right sides, a row of `size` for each, with the scaled matrix's diagonal raised by
// `shrinkage`.
std::vector<double> solve_shrunk(std::span<const double> gram, std::span<const double> rights,
                                 std::size_t size, double shrinkage);

}  // namespace snell

// The inner loops of the ridge-spline fit: single precision over the samples, double in the solve.
#pragma once

#include <cstdint>

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

using ConstFloatRows = RowsOf<const float>;

// The samples that one call handles, and the multiple to which sample-major rows are padded.
inline constexpr std::size_t kFitTile = 256;
inline constexpr std::size_t kFitLanes = 16;
// `outer_sums` handles this many rows at a time.
inline constexpr std::size_t kFitRows = 6;

struct FittingKernels {
  // out = coefficients . x
  void (*combine)(const float* coefficients, ConstFloatRows x, std::size_t rows, float* out);
  // residual -= weight * max(direction . x, 0). Returns the number of samples on the positive side.
  std::size_t (*subtract_hinge)(const float* direction, float weight, ConstFloatRows x, std::size_t rows,
                                float* residual);
  // out = a * b
  void (*product)(const float* a, const float* b, float* out);
  float (*dot)(const float* a, const float* b);
  // Lists the samples where `values` is positive and returns how many. `samples` holds kFitTile + kFitLanes.
  std::size_t (*positives)(const float* values, std::uint32_t* samples);
  // sums[r][c] += a[r][i] * b[i][c] over the listed samples i. The rows of a are kFitTile apart and their
  // number is a multiple of kFitRows. Columns are rounded up to a multiple of kFitLanes.
  void (*outer_sums)(const float* a, std::size_t rows, ConstFloatRows b, std::size_t columns,
                     const std::uint32_t* samples, std::size_t count, RowsOf<float> sums);
  // Reads the lower triangle and leaves the transposed Cholesky factor in the upper one, or returns false if
  // the matrix is not positive definite. The size is a multiple of 8.
  bool (*cholesky)(Rows matrix, std::size_t size);
  // Solves in place with that factor.
  void (*solve)(ConstRows factor, std::size_t size, double* right);
};

SNELL_KERNEL_TABLE(FittingKernels, fitting)

}  // namespace snell::simd

// The inner loops of the ridge-spline fit: single precision over the samples, and double in the equations.
#pragma once

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

using FloatRows = RowsOf<float>;
using ConstFloatRows = RowsOf<const float>;

// The samples that one call handles.
inline constexpr std::size_t kFitTile = 256;

// softness * psi(affine . x / softness), where psi(z) = E max(z + N, 0) for a standard normal N. The first
// row of x is the root of the weight, which the others have been multiplied by, and `inverse_root` undoes
// that.
struct SoftHinge {
  const float* affine;
  float softness;
  ConstFloatRows x;
  std::size_t rows;
  const float* inverse_root;
};

struct FittingKernels {
  // The floats in a vector.
  std::size_t lanes;
  // The hinge times the root of the weight.
  void (*soft_hinge)(const SoftHinge& hinge, double* out);
  // residual -= weight * that. It also gives psi', and psi'' times the root of the weight.
  void (*subtract_soft_hinge)(const SoftHinge& hinge, float weight, float* residual, float* slope,
                              float* bend);
  // out = a * b
  void (*product)(const float* a, const float* b, float* out);
  // out += slope * x
  void (*accumulate)(const float* x, float slope, float* out);
  void (*widen)(const float* x, double* out);
  // Adds the product of a[r] and b[c] to the row r of `sums`, spread over the lanes from c * lanes on.
  void (*products)(ConstFloatRows a, std::size_t rows, ConstFloatRows b, std::size_t columns, FloatRows sums);
  // Reads the lower triangle and leaves the transposed Cholesky factor in the upper one, or returns false if
  // the matrix is not positive definite. The size is a multiple of 8.
  bool (*cholesky)(Rows matrix, std::size_t size);
  // Solves in place with that factor.
  void (*solve)(ConstRows factor, std::size_t size, double* right);
};

SNELL_KERNEL_TABLE(FittingKernels, fitting)

}  // namespace snell::simd

// Element-wise functions and small linear algebra on rows of paths. An output may be one of the inputs.
#pragma once

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

struct ArithmeticKernels {
  // out = scale * exp(x)
  void (*exp)(const double* x, double scale, std::size_t n, double* out);
  void (*log)(const double* x, std::size_t n, double* out);
  void (*normal_cdf)(const double* x, std::size_t n, double* out);
  // out = slope * x + intercept
  void (*affine)(const double* x, double slope, double intercept, std::size_t n, double* out);
  // out = max(slope * x + intercept, 0)
  void (*ramp)(const double* x, double slope, double intercept, std::size_t n, double* out);
  // out += slope * x + intercept
  void (*accumulate)(const double* x, double slope, double intercept, std::size_t n, double* out);
  // out = a * b
  void (*multiply)(const double* a, const double* b, std::size_t n, double* out);
  // out = the sum over rows of a * b
  void (*inner)(ConstRows a, ConstRows b, std::size_t rows, std::size_t n, double* out);
  // out = matrix * x, for a row-major matrix of `outputs` by `inputs`. Here out may not overlap x.
  void (*transform)(const double* matrix, std::size_t outputs, std::size_t inputs, ConstRows x, std::size_t n,
                    Rows out);
  // Adds the products of every pair of rows to the lower triangle of the row-major `rows` by `rows` matrix.
  // The entries of x between n and padded(n) must be zero.
  void (*gram)(ConstRows x, std::size_t rows, std::size_t n, double* matrix);
  // The same for each row of a with each row of b. Unless `lower`, the whole of that matrix is filled.
  void (*products)(ConstRows a, std::size_t rows, ConstRows b, std::size_t columns, bool lower, std::size_t n,
                   double* matrix);
  // Lists the places where a > b, in order, and returns how many. `places` holds padded(n) entries.
  std::size_t (*find_greater)(const double* a, const double* b, std::size_t n, unsigned* places);
};

SNELL_KERNEL_TABLE(ArithmeticKernels, arithmetic)

}  // namespace snell::simd

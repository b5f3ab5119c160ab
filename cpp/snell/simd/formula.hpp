// The element-wise operations of a contract's formulas, and the two steps of its choices. A condition is true
// where it is not 0. A NaN comes through everything that it can affect, so that it is reported and never
// hidden.
#pragma once

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

// A number that all paths share is stored this many times, which fills the widest vector.
inline constexpr std::size_t kLanes = 8;

// A row, or one number for all paths.
struct Operand {
  const double* data = nullptr;
  std::size_t mask = 0;  // All ones for a row, and 0 for a shared number.

  [[gnu::always_inline]] static Operand row(const double* entries) { return {entries, ~std::size_t{0}}; }
  [[gnu::always_inline]] bool shared() const { return mask == 0; }
  [[gnu::always_inline]] double operator[](std::size_t path) const { return data[path & mask]; }
};

enum class Operation {
  copy,
  negative,
  abs,
  exp,
  log,
  sqrt,
  logical_not,
  add,
  subtract,
  multiply,
  divide,
  power,
  maximum,
  minimum,
  less,
  less_equal,
  equal,
  not_equal,
  logical_and,
  logical_or,
  where,
};

struct FormulaKernels {
  // Reads as many of the operands as the operation takes.
  void (*apply)(Operation operation, const Operand* operands, std::size_t n, double* out);
  // Where `when` holds and side * (pays + after - best) > 0, or with a side of 0 wherever it holds, that sum
  // becomes the best and `action` the chosen.
  void (*improve)(Operand pays, Operand when, Operand after, double side, double action, std::size_t n,
                  double* best, double* chosen);
  // Where `when` holds, to = max(to, from + worth * pays).
  void (*relax)(const double* from, const double* worth, Operand pays, Operand when, std::size_t n,
                double* to);
};

SNELL_KERNEL_TABLE(FormulaKernels, formula)

}  // namespace snell::simd

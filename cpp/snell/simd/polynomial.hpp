// Polynomials in several variables, as a tree: each term is its parent times one variable.
#pragma once

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

inline constexpr std::size_t kMaxTerms = 1000;

// Term 0 is the constant, and terms are listed by degree. The children of term t are the terms from
// first_child[t] up to first_child[t + 1]; only the first `parents` terms have any.
struct TermTree {
  std::size_t parents;
  const unsigned* first_child;
  const unsigned* variable;
};

struct PolynomialKernels {
  // Horner's rule. `scratch` holds kPadding numbers for each parent.
  void (*evaluate)(const TermTree& tree, const double* coefficients, ConstRows x, std::size_t n,
                   double* scratch, double* out);
};

SNELL_KERNEL_TABLE(PolynomialKernels, polynomial)

}  // namespace snell::simd

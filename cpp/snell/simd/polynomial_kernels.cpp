#include "snell/simd/polynomial.hpp"
#include "snell/simd/vectors.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

void horner(const TermTree& tree, const double* coefficients, ConstRows x, size_t n, double* scratch,
            double* out) {
  for (size_t i = 0; i < n; i += kTile) {
    for (size_t term = tree.parents; term-- > 0;) {
      Doubles sum[kUnroll];
      for (auto& entry : sum) entry = coefficients[term];
      for (size_t child = tree.first_child[term]; child < tree.first_child[term + 1]; ++child) {
        const double* factor = x[tree.variable[child]] + i;
        for (size_t v = 0; v < kUnroll; ++v) {
          const Doubles rest = child < tree.parents ? load(scratch + child * kTile + v * kDoubles)
                                                    : Doubles(coefficients[child]);
          sum[v] += rest * load(factor + v * kDoubles);
        }
      }
      double* to = term == 0 ? out + i : scratch + term * kTile;
      for (size_t v = 0; v < kUnroll; ++v) store(to + v * kDoubles, sum[v]);
    }
  }
}

}  // namespace

const PolynomialKernels polynomial_table = {horner};

}  // namespace snell::simd::SNELL_ISA

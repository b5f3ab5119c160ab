#include "snell/methods/longstaff_schwartz/polynomial_rule.hpp"

#include <cmath>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {

void standardise(const PolynomialFit& fit, size_t date, size_t count, ConstRows features, size_t n,
                 Rows out) {
  for (size_t f = 0, k = date * count; f < count; ++f, ++k) {
    simd::arithmetic().affine(features[f], fit.scales[k], -fit.centres[k] * fit.scales[k], n, out[f]);
  }
}

PolynomialRule::PolynomialRule(const Problem& problem, Basis basis, PolynomialFit fit)
    : block_size_(problem.block_size()), basis_(std::move(basis)), fit_(std::move(fit)) {
  const size_t dates = problem.last() + 1, count = basis_.features.count();
  require(fit_.centres.size() == dates * count && fit_.scales.size() == dates * count &&
              fit_.coefficients.size() == dates * basis_.polynomial.terms(),
          "the policy's coefficients do not match this option and model");
}

Continuation PolynomialRule::evaluator(Execution& /*execution*/) const {
  const size_t count = basis_.features.count();
  return [this, count, features = Block(count, block_size_),
          scratch = AlignedVector<double>(basis_.polynomial.scratch_size())](
             size_t date, const PathBlock& paths, Workspace& work, double* out) mutable {
    const double* coefficients = &fit_.coefficients[date * basis_.polynomial.terms()];
    if (std::isinf(coefficients[0])) {
      fill(out, paths.size, coefficients[0]);
      return;
    }
    basis_.features.compute(date, paths, work, features.from(0));
    standardise(fit_, date, count, features.from(0), paths.size, features.from(0));
    basis_.polynomial.evaluate(coefficients, features.from(0), paths.size, scratch.data(), out);
  };
}

}  // namespace snell

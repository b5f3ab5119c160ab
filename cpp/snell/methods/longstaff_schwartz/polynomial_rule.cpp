#include "snell/methods/longstaff_schwartz/polynomial_rule.hpp"

#include <cmath>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {

void set_scale(PolynomialFit& fit, size_t entry, const Moments& moments) {
  // A feature that varies by less than this share of itself is a constant and its rounding.
  constexpr double least_spread = 1e-9;
  const double deviation = std::sqrt(moments.variance());
  require_finite(std::isfinite(deviation));
  fit.centres[entry] = moments.mean;
  fit.scales[entry] = deviation > least_spread * std::abs(moments.mean) ? 1 / deviation : 0;
}

void standardise(const PolynomialFit& fit, size_t date, size_t count, ConstRows features, size_t n,
                 Rows out) {
  for (size_t f = 0, k = date * count; f < count; ++f, ++k) {
    simd::arithmetic().affine(features[f], fit.scales[k], -fit.centres[k] * fit.scales[k], n, out[f]);
  }
}

PolynomialRule::PolynomialRule(const Problem& problem, Basis basis, PolynomialFit fit)
    : block_size_(problem.block_size()), basis_(std::move(basis)), fit_(std::move(fit)) {
  const size_t dates = problem.last() + 1, count = basis_.features.count();
  // The coefficients may start with those of earlier dates.
  const size_t wanted = dates * basis_.polynomial.terms();
  require(fit_.centres.size() == dates * count && fit_.scales.size() == dates * count &&
              fit_.coefficients.size() >= wanted,
          "the policy's coefficients do not match this option and model");
  fit_.coefficients.erase(fit_.coefficients.begin(),
                          fit_.coefficients.end() - static_cast<std::ptrdiff_t>(wanted));
}

Continuation PolynomialRule::evaluator(Execution& /*execution*/) const {
  const size_t count = basis_.features.count();
  return [this, count, features = Block(count, block_size_),
          scratch = AlignedVector<double>(basis_.polynomial.scratch_size())](
             size_t date, const PathBlock& paths, Workspace& work, Rows values) mutable {
    double* out = values[0];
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

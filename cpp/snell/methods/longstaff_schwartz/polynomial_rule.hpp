// Longstaff and Schwartz's rule: the value of waiting is a polynomial in standardised features.
#pragma once

#include "snell/core/moments.hpp"
#include "snell/engine/strategy.hpp"
#include "snell/inputs/features.hpp"
#include "snell/regression/polynomial.hpp"

namespace snell {

struct Basis {
  Features features;
  Polynomial polynomial;
};

// Each table has a row for every date. Where there is no fit, the constant term is infinite.
struct PolynomialFit {
  std::vector<double> centres, scales;  // A feature enters as (feature - centre) * scale.
  std::vector<double> coefficients;
};

// Sets one centre and scale from a feature's moments.
void set_scale(PolynomialFit& fit, size_t entry, const Moments& moments);
void standardise(const PolynomialFit& fit, size_t date, size_t count, ConstRows features, size_t n, Rows out);

class PolynomialRule : public Rule {
 public:
  PolynomialRule(const Problem& problem, Basis basis, PolynomialFit fit);

  Continuation evaluator(Execution& execution) const override;

 private:
  size_t block_size_;
  Basis basis_;
  PolynomialFit fit_;
};

}  // namespace snell

// All monomials up to a degree, and least squares on them.
#pragma once

#include <vector>

#include "snell/core/block.hpp"
#include "snell/simd/polynomial.hpp"

namespace snell {

class Polynomial {
 public:
  // Throws if that makes more than simd::kMaxTerms terms.
  Polynomial(size_t variables, size_t degree);

  size_t variables() const { return variables_; }
  size_t terms() const { return variable_.size(); }
  // The terms are listed by degree. This many make up the highest whole degree that has at most `most`.
  size_t terms_within(size_t most) const;

  // A row for each term.
  void expand(ConstRows x, size_t n, Rows out) const;
  // `scratch` holds scratch_size() numbers.
  void evaluate(const double* coefficients, ConstRows x, size_t n, double* scratch, double* out) const;
  size_t scratch_size() const { return first_child_.size() * simd::kPadding; }

 private:
  size_t variables_;
  std::vector<unsigned> variable_{0}, first_child_;
  std::vector<size_t> ends_{1};  // The terms up to each degree.
};

}  // namespace snell

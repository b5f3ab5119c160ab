#include "snell/regression/polynomial.hpp"

#include "snell/core/paths.hpp"
#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {

Polynomial::Polynomial(size_t variables, size_t degree) : variables_(variables) {
  require(variables > 0 && degree > 0, "a polynomial needs a variable and a degree");
  for (size_t d = 0; d < degree; ++d) {
    // A term's children take variables from its own last one on, so each monomial appears once.
    for (size_t parent = first_child_.size(); parent < ends_[d]; ++parent) {
      first_child_.push_back(terms());
      for (unsigned v = variable_[parent]; v < variables; ++v) {
        require(terms() < simd::kMaxTerms, "the basis has too many terms");
        variable_.push_back(v);
      }
    }
    ends_.push_back(terms());
  }
  first_child_.push_back(terms());
}

size_t Polynomial::terms_within(size_t most) const {
  const auto beyond = std::upper_bound(ends_.begin(), ends_.end(), most);
  return beyond == ends_.begin() ? 0 : *(beyond - 1);
}

void Polynomial::expand(ConstRows x, size_t n, Rows out) const {
  // Zeros in the padding carry through to every term, as the Gram kernel needs.
  std::fill(std::fill_n(out[0], n, 1), out[0] + padded(n), 0);
  for (size_t parent = 0; parent + 1 < first_child_.size(); ++parent) {
    for (size_t child = first_child_[parent]; child < first_child_[parent + 1]; ++child) {
      simd::arithmetic().multiply(out[parent], x[variable_[child]], n, out[child]);
    }
  }
}

void Polynomial::evaluate(const double* coefficients, ConstRows x, size_t n, double* scratch,
                          double* out) const {
  const simd::TermTree tree{first_child_.size() - 1, first_child_.data(), variable_.data()};
  simd::polynomial().evaluate(tree, coefficients, x, n, scratch, out);
}

}  // namespace snell

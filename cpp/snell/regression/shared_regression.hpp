// Weighted least squares of many targets on one set of terms, which costs one Gram matrix.
#pragma once

#include <functional>

#include "snell/core/block.hpp"
#include "snell/core/execution.hpp"

namespace snell {

struct SharedDesign {
  size_t samples, terms;
  // Writes a row for each term, for the n samples from `first` on. The first term is the constant 1.
  std::function<void(size_t first, size_t n, Rows out)> fill_terms;
  const double* weights;
};

// The coefficients by target, then term. `weights` and the targets' rows are padded.
std::vector<double> regress_together(const SharedDesign& design, ConstRows targets, size_t count,
                                     Execution& execution);

}  // namespace snell

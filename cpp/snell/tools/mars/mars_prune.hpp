// The backward pass of MARS.
#pragma once

#include "snell/tools/mars/mars_basis.hpp"
#include "snell/tools/mars/mars_data.hpp"

namespace snell::mars {

// Some of the terms in a basis, the intercept first, with their least-squares fit in the data's scaled units.
struct Subset {
  std::vector<size_t> terms;
  std::vector<double> coefficients;
  double residual_squares = 0;
  double gcv = 0;
  // For each term, the vector whose product with the target's projections is its coefficient.
  std::vector<std::vector<double>> readers;
};

// The rise in the residual squares if the terms at these places in the subset go, and the others are
// refitted.
double loss_without(const Subset& subset, std::span<const size_t> places, const Basis& basis);

// Drops the least useful term again and again, and returns the stage with the best generalised
// cross-validation score. If the settings ask for no pruning, returns every term.
Subset prune(const Basis& basis, const Data& data, const MarsSettings& settings, Execution& execution);

}  // namespace snell::mars

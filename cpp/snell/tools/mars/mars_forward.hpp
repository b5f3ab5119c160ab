// The forward pass of MARS.
#pragma once

#include "snell/tools/mars/mars_basis.hpp"
#include "snell/tools/mars/mars_data.hpp"

namespace snell::mars {

// Fills an empty basis, the intercept first, and returns the factors of each term, with scaled knots.
std::vector<std::vector<MarsFactor>> grow(Basis& basis, const Data& data, const MarsSettings& settings,
                                          Execution& execution);

}  // namespace snell::mars

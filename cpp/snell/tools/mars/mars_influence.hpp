// Whether a step of the forward pass is owed to a couple of rows.
//
// The span rules give each term enough rows, but the difference of two products can still single out a row or
// two in a corner. It then fits their errors with a steep slope, which grows further beyond them.
#pragma once

#include "snell/tools/mars/mars_basis.hpp"
#include "snell/tools/mars/mars_data.hpp"

namespace snell::mars {

// The step added the directions of the basis from `first` on. True if, without the two observations that
// support it most, it would lose over half of its coefficient or of its share of the residual squares.
bool rests_on_two_rows(const Basis& basis, size_t first, const Data& data);

}  // namespace snell::mars

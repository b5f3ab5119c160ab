// Directions that tell low responses from high ones (Zhang, Yu, Zhu and Shi 2003, as Ehrlichman 2008 uses
// them).
#pragma once

#include <span>
#include <vector>

#include "snell/core/block.hpp"

namespace snell {

// The rows are cut into thirds by their response. Each third against the rest gives Fisher's direction, from
// the means, and two more from the second moments. Rows of no weight are left out. The directions have
// length 1.
std::vector<std::vector<double>> discriminants(ConstRows x, size_t columns, std::span<const double> y,
                                               std::span<const double> weights);

}  // namespace snell

// Finds columns that matter only together, such as the two of y = x0 x1 on a square around the origin.
//
// The forward pass builds a product on a factor that helped by itself, so it cannot see these. When it runs
// out of steps that help, this screen looks for them in the residuals.
#pragma once

#include "snell/tools/mars/mars_data.hpp"

namespace snell::mars {

struct Interaction {
  // Empty if fewer than two columns vary.
  std::vector<size_t> columns;
  // Whether they stand out from the noise.
  bool significant = false;
  // For each of them, in scaled units: its mean, and values that cut its rows into a few equal groups.
  std::vector<double> means;
  std::vector<std::vector<double>> cuts;
};

// The set of 2 to `degree` columns over whose grid of groups the residuals vary most clearly. A smaller set
// goes before a larger one, and if none is significant the best pair is returned.
Interaction screen_interactions(const Data& data, std::span<const double> residuals, size_t degree,
                                Execution& execution);

}  // namespace snell::mars

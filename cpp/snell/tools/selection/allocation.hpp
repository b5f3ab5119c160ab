// The split of a budget that makes a wrong selection least likely (Xiong 2005, section 4.2).
#pragma once

#include <cstdint>

#include "snell/tools/selection/rate_curve.hpp"

namespace snell::selection {

using Counts = std::vector<std::int64_t>;

size_t best_design(Values means);

// Each design's share of the budget, from each design's mean and variance and its covariance with the best.
Vector gaussian_shares(Values means, Values variances, Values covariances, Execution& execution);
// The same from samples, of which the m-th of every design are paired. A design that shows no variance is
// given `unseen_variance` over its number of samples.
Vector sampled_shares(Values means, std::span<const Values> samples, double unseen_variance,
                      Execution& execution);

// Whole numbers that sum to `total`, none below its floor, and otherwise in proportion to the shares.
Counts apportion(Values shares, const Counts& floors, std::int64_t total);

}  // namespace snell::selection

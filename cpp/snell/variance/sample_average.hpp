// Sample average approximation: the first stage of Kim's (2006) Figure 2.2.
#pragma once

#include "snell/variance/sample.hpp"

namespace snell::variance {

// The parameters that minimise the sample's variance, locally and within the bounds. It stops once steps
// gain less than `tolerance` times the variance.
Vector minimise_variance(const Sample& sample, const Parameters& parameters, Execution& execution,
                         double tolerance = 1e-7);

}  // namespace snell::variance

// Sample average approximation: the first stage of Kim's (2006) Figure 2.2.
#pragma once

#include "snell/tools/variance/controls/sample.hpp"

namespace snell::variance {

// The parameters that minimise the sample's variance, locally and within the bounds. It stops once steps
// gain less than `tolerance` times the variance, or far less than the sample can resolve.
Vector minimise_variance(const Sample& sample, const Parameters& parameters, Execution& execution,
                         double tolerance = 0);

}  // namespace snell::variance

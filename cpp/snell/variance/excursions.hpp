// A good control can leave nearly all the variance in states that a run seldom or never reaches. The sample
// variance then misses it, and the interval misses the mean. The transition matrix shows what is there.
#pragma once

#include "snell/variance/chain.hpp"

namespace snell::variance {

// The variance that excursions into seldom visited states add to a run's total. The flow into those states
// comes from the run's `visits` to the others, and is followed exactly, for a fraction of the run's own
// effort. `residuals` is what one visit to each state adds, and `samples` the run's paths or steps. With
// `absorbing`, state 0 ends an excursion.
double excursion_variance(const Chain& chain, const Vector& visits, const Vector& residuals, double samples,
                          bool absorbing, Execution& execution);

}  // namespace snell::variance

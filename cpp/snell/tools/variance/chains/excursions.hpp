// A good control can leave nearly all the variance in states that a run seldom or never reaches. The sample
// variance then misses it, and the interval misses the mean. The transition matrix shows what is there.
#pragma once

#include "snell/tools/variance/chains/chain.hpp"

namespace snell::variance {

struct Excursions {
  double variance = 0;  // Per path or step.
  // Whether they are few, and outlast the effort spent on them. Even this variance is then too low.
  bool lingering = false;
};

// What excursions into seldom visited states add to a run's variance. The flow into those states
// comes from the run's `visits` to the others, and is followed exactly, for a fraction of the run's own
// effort. `residuals` is what one visit to each state adds, and `samples` the run's paths or steps. With
// `absorbing`, state 0 ends an excursion.
Excursions rare_excursions(const Chain& chain, const Vector& visits, const Vector& residuals, double samples,
                           bool absorbing, Execution& execution);

}  // namespace snell::variance

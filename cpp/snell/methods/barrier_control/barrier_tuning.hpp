// Tunes the barrier martingale by either of Kim's methods.
//
// A martingale's increments are uncorrelated, so the variance is a sum over the steps, each with four
// parameters of its own. Tuning them one step at a time, from the last back, finds the same minimum as tuning
// all at once, in time linear in the number of dates.
#pragma once

#include "snell/engine/strategy.hpp"
#include "snell/methods/barrier_control/barrier_step.hpp"

namespace snell::variance {

// The strategy's rule says where paths are exercised, if anywhere. Each step is tuned on about `pilot` live
// paths: all at once, or with `recursive` by stochastic approximation in batches.
std::vector<PowerFunction> tune_barrier_martingale(const Strategy& strategy, const KnockOutTerms& terms,
                                                   bool recursive, size_t pilot, const Stream& stream,
                                                   Execution& execution);

}  // namespace snell::variance

// The steady-state mean cost of a chain, with a control tuned on a separate run (Kim 2006, section 4.2).
#pragma once

#include "snell/tools/variance/chains/chain_control.hpp"
#include "snell/tools/variance/chains/excursions.hpp"
#include "snell/tools/variance/chains/time_average.hpp"

namespace snell::variance {

struct SteadySettings {
  State start = 0;  // A recurrent state.
  size_t warm_up = 0, pilot = 0, steps = 0;
  // Of the pilot and of the run. With 0, they are cut into cycles at the state that the warm-up visits most.
  size_t pilot_batches = 0, batches = 0;
  size_t parts_per_batch = 1;
};

// Throws std::domain_error if a cycle is far longer than the run.
std::pair<SteadyRun, Excursions> steady_chain(const Chain& chain, const StateFamily& family,
                                              const Parameters& parameters, const SteadySettings& settings,
                                              std::uint64_t seed, Execution& execution);

}  // namespace snell::variance

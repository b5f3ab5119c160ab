// The expected cost that a chain accrues before it reaches state 0 (Kim 2006, section 3.1).
#pragma once

#include "snell/tools/variance/chains/chain_control.hpp"
#include "snell/tools/variance/chains/excursions.hpp"
#include "snell/tools/variance/controls/adaptive.hpp"

namespace snell::variance {

struct AbsorptionRun {
  AdaptiveRun run;
  Excursions excursions;
};

// `start` is not 0. Throws std::domain_error if a path outlasts `max_steps`.
AbsorptionRun absorption_cost(const Chain& chain, State start, const StateFamily& family,
                              const Tuning& tuning, size_t max_steps, std::uint64_t seed,
                              Execution& execution);

}  // namespace snell::variance

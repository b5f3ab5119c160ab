// A live trade's value in given scenarios, without bias, by inner paths.
#pragma once

#include "snell/engine/strategy.hpp"

namespace snell::risk {

// From each state, once the events of this date are past: what each of `inner` paths earns less the
// martingale, in valuation-date money. `out` has a row for each state. A state's id addresses its inner
// paths.
void inner_values(const Strategy& strategy, size_t date, ConstRows states, std::span<const std::uint64_t> ids,
                  size_t inner, const Stream& stream, Execution& execution, Rows out);

}  // namespace snell::risk

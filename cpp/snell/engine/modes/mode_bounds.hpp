// The bounds of engine/bounds.hpp, for an `Agenda`.
//
// Let V be what the two rules earn against each other. Fix the issuer's rule, and the holder's problem has a
// dual bound, which is above the price; fix the holder's, and the issuer's has one that is below it. Each is
// V plus or minus that party's gap. With one party, the other's gap is 0.
#pragma once

#include "snell/contracts/agenda/program.hpp"
#include "snell/engine/bounds.hpp"

namespace snell::modes {

// After the three usual columns come the size of a path's whole cash, and the cash of each date. After the
// usual counts come the plain paths on which a party acts, by date; those that end, by date; and those that
// end in each way.
Tally rule_value(const Strategy& strategy, const Stream& stream, const Range& range, Execution& execution);

Tally dual_gap(const Strategy& strategy, Party party, const Stream& stream, const Range& range,
               Execution& execution);
Tally nested_gap(const Strategy& strategy, Party party, const Nesting& nesting, const Stream& stream,
                 const Range& range, Execution& execution);

}  // namespace snell::modes

#pragma once

#include "snell/methods/mesh/expectation.hpp"

namespace snell {

// Into how many sets of transitions the pool can be dealt.
size_t most_sets(const MeshPlan& plan);

// Writes the ids of the transitions that states share over a step. An error in their mean would tilt
// every decision at that date the same way, so they are picked from a larger pool to match its means and
// variances, as seen from the first of `nodes`. Each of the pool is as likely to be picked as any other, so a
// mean over them stays unbiased.
void choose_transitions(const MeshPlan& plan, size_t step, const PathBlock& nodes, const Stream& stream,
                        MeshWorker& worker, double* ids);

}  // namespace snell

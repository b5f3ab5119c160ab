// What the bounds of both forms of contract share: a walk's values under its tilt, and how they are tallied.
#pragma once

#include "snell/engine/bounds.hpp"
#include "snell/engine/stepper.hpp"

namespace snell {

// The walker that suits the strategy's contract.
std::unique_ptr<Stepper> make_walker(const Strategy& strategy, Execution& execution);

// A walker's values under its strategy's tilt, as centre + weight * (value - centre). That has the right mean
// for any centre, because the weights have mean 1, and their noise does no harm if the centre is near the
// values.
class Valuer {
 public:
  Valuer(Stepper& walker, const Strategy& strategy, const Stream& stream);

  const Outcomes& run(std::uint64_t first, size_t n, double* values);
  // Also adds them to a lower bound's first columns and counts. `scratch` is one row.
  const Outcomes& tally(std::uint64_t first, size_t n, double* scratch, Moments* columns,
                        std::uint64_t* counts);

 private:
  Stepper* walker_;
  Stream stream_;
  double centre_ = 0;
};

// Adds the gaps of the paths that a walker has just finished, by slot, to a gap's columns and counts.
void record_gaps(Stepper& walker, std::vector<double>& gaps, Moments* columns, std::uint64_t* counts);

// The inner paths for a state where the rule's choice beats the next by this margin, in valuation-date money.
// The count depends only on what is known by then, so the inner mean stays unbiased and the bound a bound.
size_t inner_paths_for(const Nesting& nesting, double margin);

}  // namespace snell

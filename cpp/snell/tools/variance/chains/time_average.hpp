// A steady-state mean and its variance constant, from cycles or batches (Kim 2006, chapter 4).
#pragma once

#include "snell/tools/variance/controls/sample.hpp"

namespace snell::variance {

struct TimeAverage {
  double mean = 0;
  double variance_constant = 0;
  double degrees_of_freedom = 0;
  double autocorrelation = 0;  // Between neighbouring pieces.
};

struct SteadyRun {
  Vector theta;
  TimeAverage plain, control, controlled;
  double steps = 0;
  size_t pieces = 0;
  // (sum of lengths)^2 / (sum of squared lengths): the pieces that count, if a few are far longer than the
  // rest.
  double effective_pieces = 0;
  // The parts of all the batches, and the correlation between neighbouring parts of the controlled series.
  size_t parts = 0;
  double part_correlation = 0;
};

// From the sums of the response and of the control over consecutive parts of the run. Each `parts_per_piece`
// of them make a piece, and there are at least two pieces.
SteadyRun summarise_run(Vector theta, const Vector& responses, const Vector& control, const Pieces& parts,
                        size_t parts_per_piece, Execution& execution);

// A series, or a stretch of one. Piece k runs from cuts[k] up to cuts[k + 1]; the cuts start at 0 and end at
// its length. The control, if any, has a value for each step.
struct Series {
  Column values;
  std::vector<size_t> cuts;
  bool one_dependent = false;
  std::unique_ptr<Family> control;
};

// The sample of the series' sums over its pieces.
Sample sum_by_piece(Series series);

}  // namespace snell::variance

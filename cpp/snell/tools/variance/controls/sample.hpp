// Output that is kept, so that its variance can be measured under any parameters of the control.
#pragma once

#include <memory>

#include "snell/tools/variance/controls/family.hpp"

namespace snell::variance {

// How a run is cut up: into independent draws, regenerative cycles or batches.
struct Pieces {
  Vector lengths;              // In steps. Empty for draws, which count 1 each.
  bool one_dependent = false;  // Whether neighbours may be correlated.

  double total_length(size_t count) const;
  // The sum over all pieces, per step.
  double mean(Column sums) const;
  // Each piece's sum less its share of the total.
  Vector centred(Vector sums) const;
  // The covariance matrix per step of centred sums: the sample covariance for draws, and for cycles and
  // batches the time-average variance constant (Kim 2006, section 4.3).
  Vector covariance(std::span<const Vector> centred_sums, Execution& execution) const;
};

struct Sample {
  Vector responses;  // One sum per piece, as are the control's values.
  std::unique_ptr<Family> control;
  Pieces pieces;
};

// The variance of response - control near some theta is about variance - 2 slope.d + d.curvature.d.
struct LocalModel {
  double variance = 0;
  Vector slope;
  Vector curvature;  // Gauss and Newton's: the covariance of the control's derivatives.
};

double controlled_variance(const Sample& sample, Vector control, Execution& execution);

// `control` holds the values at theta.
LocalModel linearise(const Sample& sample, const Vector& theta, Vector control, const Parameters& parameters,
                     Execution& execution);

}  // namespace snell::variance

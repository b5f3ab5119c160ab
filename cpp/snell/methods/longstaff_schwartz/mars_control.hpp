// Ehrlichman's (2008) Algorithms 1 and 3: at each step, an additive MARS fit to the cash flows gives the
// spline.
#pragma once

#include "snell/methods/ridge_splines/spline_martingale.hpp"
#include "snell/methods/ridge_splines/training_set.hpp"

namespace snell {

class MarsControl {
 public:
  // The paths and the stream are those of the regression that calls `fit`. The plan has no edges.
  MarsControl(const Problem& problem, InputPlan plan, bool lda, size_t paths, const Stream& stream,
              Execution& execution);

  // A ControlFit.
  void fit(size_t step, std::span<const double> cash, std::span<double> control);
  const Splines& splines() const { return splines_; }

 private:
  using Directions = std::vector<std::vector<double>>;

  Directions canonical_directions(size_t step) const;
  RidgeSpline fit_spline(size_t step, std::span<const double> values, std::span<const double> weights) const;

  GaussianInputs inputs_;
  bool lda_;
  Execution* execution_;
  TrainingSet set_;
  Splines splines_;
};

}  // namespace snell

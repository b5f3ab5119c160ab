// A mean from independent draws, with a control that is tuned along the way (Kim 2006, chapter 2).
#pragma once

#include "snell/tools/variance/controls/stochastic_approximation.hpp"

namespace snell::variance {

struct Totals {
  Moments plain, control, controlled;

  void merge(const Totals& other);
};

Totals totals_of(Column responses, Column control);

class Simulation {
 public:
  virtual ~Simulation() = default;

  // Draws that are independent of all earlier ones. `counted` says whether they enter the estimate.
  virtual Sample draw(size_t n, bool counted, Execution& execution) = 0;

  // Counted draws under fixed parameters, in memory that does not grow with n.
  virtual Totals produce(size_t n, const Vector& theta, Execution& execution);

  // Sees the counted draws, a batch at a time.
  virtual void observe(Column /*responses*/, Column /*control*/) {}

  // Sees the totals as they grow, so that a faulty control can be reported before a long run ends.
  virtual void review(const Totals& /*totals*/) {}
};

struct Tuning {
  Parameters parameters;
  size_t samples = 0;     // The draws in the estimate.
  size_t pilot = 0;       // Earlier draws that only tune.
  size_t batch_size = 0;  // Of stochastic approximation; 0 asks for sample average approximation.
  Gain gain;
};

struct AdaptiveRun {
  Vector theta;
  Totals totals;
  // For stochastic approximation: the squares within batches and between their means (equation 2.4.3).
  size_t batches = 0;
  double within = 0, between = 0;
};

AdaptiveRun run_adaptive(Simulation& simulation, const Tuning& tuning, Execution& execution);

}  // namespace snell::variance

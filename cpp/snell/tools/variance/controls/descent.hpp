// The step that both tuners take: Newton's, damped as by Levenberg and Marquardt, and kept within bounds.
#pragma once

#include <optional>

#include "snell/tools/variance/controls/sample.hpp"

namespace snell::variance {

struct Iterate {
  Vector theta;
  Vector control;
  double variance = 0;
};

class Descent {
 public:
  explicit Descent(const Parameters& parameters) : parameters_(parameters) {}

  // Moves by about matrix^-1 * model.slope, with more damping until the sample's variance falls by a fair
  // share of what the step promises. Empty if no step does.
  std::optional<Iterate> step(const Sample& sample, const Vector& theta, const LocalModel& model,
                              const Vector& matrix, Execution& execution);

 private:
  static constexpr double kLeastDamping = 1e-12, kMostDamping = 1e12;

  Vector propose(const Vector& theta, const Vector& slope, const Vector& matrix) const;
  std::optional<Iterate> rescale(const Sample& sample, const Vector& theta, const LocalModel& model,
                                 const Vector& matrix, Execution& execution) const;

  const Parameters& parameters_;
  double damping_ = 1e-6;
  bool first_ = true;
};

}  // namespace snell::variance

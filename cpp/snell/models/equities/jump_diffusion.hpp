// One Black-Scholes asset with compound Poisson jumps in its log price.
#pragma once

#include <functional>

#include "snell/models/equities/black_scholes.hpp"

namespace snell {

// The total jump over one step.
struct JumpLaw {
  struct Draw {
    double jump;
    double stand_in;  // Close to the jump, and distributed exactly as `components` says.
    // The stand-in's component, if the jump has the same mean within it; or else one with no variance.
    JumpComponent matched = {};
  };

  // The first component is that of no jump.
  std::vector<JumpComponent> components;
  // Called for a uniform above the probability of no jump, with a normal, and a source of further uniforms.
  std::function<Draw(double uniform, double normal, const std::function<double()>& more)> draw;
  bool has_normal_sizes = false;  // Whether `draw` uses its normal.
};

// The probabilities of 0, 1, 2, ... events, as far as they matter in double precision.
std::vector<double> poisson_probabilities(double mean);

// Both take the expected number of jumps in the step.
JumpLaw merton_jumps(double expected, double mean, double deviation);
JumpLaw kou_jumps(double expected, double up_probability, double up_rate, double down_rate);

class JumpDiffusion : public BlackScholes {
 public:
  // The drift already allows for the jumps. `law` gives the jumps for an expected number of them.
  JumpDiffusion(LognormalSteps steps, const std::vector<double>& expected,
                const std::function<JumpLaw(double)>& law);

  void advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const override;
  StepLaw law(size_t step) const override;
  double jump_boost(double wanted) const override;
  void disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                Execution& execution) const override;

 private:
  void jump(const JumpLaw& law, size_t step, PathBlock& paths, const Stream& stream, Rows work) const;

  double expected_;  // The number of jumps, over all the steps.
  std::vector<JumpLaw> laws_;
  JumpLaw dispersal_;
};

}  // namespace snell

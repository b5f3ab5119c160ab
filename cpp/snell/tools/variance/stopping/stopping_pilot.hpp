// Whole paths, from which the guesses are fitted and the stopping is planned. They stay out of the estimate,
// so it is unbiased whatever they show.
#pragma once

#include "snell/tools/variance/stopping/stopping.hpp"

namespace snell::variance {

struct StoppingPilot {
  // States are kept if the guess needs them, or on request.
  StoppingPilot(const StoppingProblem& problem, bool keep_states, Execution& execution);

  size_t paths;
  Moments total;
  Block cash;                  // By stage, as the model or the given guess splits it.
  std::vector<Block> states;   // After each stage but the last.
  std::vector<Vector> errors;  // After each stage but the last: the cashflows to come, less the guess.
  StageRule guess;

  // Variance components are differences of the variances that remain before and after each stage. Random
  // stopping also pays for the guess's bias, so it takes mean squares.
  Vector components(bool with_bias) const;
};

}  // namespace snell::variance

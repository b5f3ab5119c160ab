// Stopping paths early, by plan or at random (Glasserman and Staum 2001).
#pragma once

#include "snell/tools/variance/stopping/cashflows.hpp"

namespace snell::variance {

// Where the guess at a path's remaining cashflows comes from.
enum class GuessSource { given, earlier_cashflows, state };

struct StoppingProblem {
  const CashflowModel& model;
  Stages stages;
  GuessSource source = GuessSource::given;
  StageRule guess;  // If given; empty means 0.
  size_t pilot = 0;
  double budget = 0;  // What the pilot leaves.
  size_t block = 0;   // Paths at a time.
  std::uint64_t seed = 0;
};

struct StoppingRun {
  double mean = 0, variance = 0;  // The estimate and its variance.
  Vector paths;                   // That reached each stage.
  double full_variance = 0;       // Of one whole path.
  double predicted_ratio = 1;     // Variance times cost, against whole paths, as the pilot saw it.
};

// Section 2. The number of paths that reach each stage is fixed beforehand, by Theorem 1.
StoppingRun stop_by_plan(const StoppingProblem& problem, Execution& execution);

// Section 4. `continuation` gives probabilities above 0; if it is empty they are fitted on the pilot.
StoppingRun stop_at_random(const StoppingProblem& problem, const StageRule& continuation,
                           Execution& execution);

}  // namespace snell::variance

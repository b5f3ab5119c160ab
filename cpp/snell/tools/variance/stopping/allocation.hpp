// How many paths should reach each step (Glasserman and Staum 2001, Theorem 1).
#pragma once

#include "snell/tools/variance/least_squares.hpp"

namespace snell::variance {

struct StepAllocation {
  Vector paths;         // Whole numbers that never rise, within the budget.
  double variance = 0;  // Of that plan.
  double ratio = 1;     // Of the best plan in real numbers to the plan that stops no path.
};

// Minimises the sum of variances[k] / paths[k], in time linear in the number of steps. Costs are positive,
// and the budget covers `least` paths through every step.
StepAllocation allocate_steps(Column variances, Column costs, double budget, double least,
                              Execution& execution);

}  // namespace snell::variance

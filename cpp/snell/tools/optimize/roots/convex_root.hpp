// A point where an increasing convex function is within delta of zero (Ehrlichman 2008, chapter 4).
#pragma once

#include <functional>
#include <optional>

#include "snell/tools/optimize/roots/envelopes.hpp"

namespace snell::optimize {

struct RootProblem {
  double a, b, max_slope, delta;
  // Sees each measured point and its interval, and returns true to stop the search. May be empty.
  std::function<bool(double x, double lower, double upper)> observer;
};

struct Measurement {
  double x, lower, upper;
  double error = 0;  // The chance allowed for the interval to miss.
};

enum class RootEnding { found, stopped, exhausted, unresolved, not_bracketed, violated };

struct RootSearch {
  double x = 0;
  RootEnding ending = RootEnding::found;
  Violation violation = Violation::none;
  std::vector<Measurement> history;
  Envelopes envelopes;

  // Starts from what the assumptions alone imply.
  explicit RootSearch(const RootProblem& problem);

  // Records a measurement and takes it into the envelopes. Returns false, with the ending set, if the search
  // cannot go on.
  bool take(const RootProblem& problem, const Measurement& measurement);
  // Sets x to the best point so far, and returns whether it is known to be within `tolerance` of zero: (4.1).
  bool certify(double tolerance);
};

// Algorithm 5.
RootSearch convex_root(const RootProblem& problem, const std::function<double(double)>& function);

// Returns an interval at most `width` wide that misses the value at x with a chance of at most `error`, or
// nothing if that would take too long.
using IntervalOracle =
    std::function<std::optional<std::pair<double, double>>(double x, double width, double error)>;

// Algorithm 8, at the tolerances delta * 3^k for k from stages - 1 down to 0.
RootSearch noisy_convex_root(const RootProblem& problem, const IntervalOracle& oracle, double error,
                             int stages);

}  // namespace snell::optimize

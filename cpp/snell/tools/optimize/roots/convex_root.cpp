#include "snell/tools/optimize/roots/convex_root.hpp"

#include <cmath>
#include <limits>

#include "snell/tools/optimize/roots/potential.hpp"

namespace snell::optimize {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

double greatest_rise(const RootProblem& problem) { return (problem.b - problem.a) * problem.max_slope; }

}  // namespace

RootSearch::RootSearch(const RootProblem& problem)
    : x(problem.a),
      envelopes({problem.a, -greatest_rise(problem), 0}, {problem.b, 0, greatest_rise(problem)},
                problem.max_slope) {}

bool RootSearch::take(const RootProblem& problem, const Measurement& measurement) {
  history.push_back(measurement);
  const auto [at, lower, upper, error] = measurement;
  const bool stop = problem.observer && problem.observer(at, lower, upper);
  if (lower >= -problem.delta && upper <= problem.delta && (at == problem.a || at == problem.b)) {
    // An end that is a delta-root serves, on whichever side of it the root lies.
    const bool left = at == problem.a;
    envelopes.add(at, left ? std::min(lower, 0.0) : lower, left ? upper : std::max(upper, 0.0),
                  problem.delta);
    x = at;
    return false;
  }
  if ((lower > 0 && at == problem.a) || (upper < 0 && at == problem.b)) {
    ending = RootEnding::not_bracketed;
    return false;
  }
  // Rounding in the function itself is no evidence against it.
  const double slack =
      1e-3 * problem.delta + 4 * kEpsilon * std::abs(at) * envelopes.node_from(at).greatest_slope;
  const double rounding = 2 * kEpsilon * std::max(std::abs(lower), std::abs(upper));
  violation = envelopes.add(at, lower - rounding, upper + rounding, slack);
  if (violation != Violation::none) {
    ending = RootEnding::violated;
  } else if (stop) {
    ending = RootEnding::stopped;
    certify(problem.delta);
  }
  return ending == RootEnding::found;
}

bool RootSearch::certify(double tolerance) {
  const double from = envelopes.known_above_from(-tolerance), until = envelopes.known_below_until(tolerance);
  x = from + (until - from) / 2;
  // Checking the values, not the ends, catches a range that exists only by rounding.
  return std::max(envelopes.upper(x), -envelopes.lower(x)) <= tolerance;
}

RootSearch convex_root(const RootProblem& problem, const std::function<double(double)>& function) {
  RootSearch search(problem);
  const auto evaluate = [&](double x) {
    const double value = function(x);
    if (!search.take(problem, {x, value, value})) return false;
    if (std::abs(value) > problem.delta) return true;
    // A value that was seen rests on no assumption.
    search.x = x;
    return false;
  };
  if (!evaluate(problem.a)) {
    // A value too low to reach zero by b leaves open whether the slope bound or the bracket is at fault.
    if (search.ending == RootEnding::violated && !evaluate(problem.b)) search.violation = Violation::slope;
    return search;
  }
  if (!evaluate(problem.b)) return search;
  while (!search.certify(problem.delta)) {
    const Node* left = &search.envelopes.last_negative();
    const Bracket bracket{left[0], left[1]};
    const double x = bracket.next_point();
    if (x <= bracket.left.x || x >= bracket.right.x) {
      search.ending = RootEnding::unresolved;
      break;
    }
    if (!evaluate(x)) break;
  }
  return search;
}

}  // namespace snell::optimize

// The tightest bounds on an increasing convex function with a bounded slope, given intervals for its values
// at some points (Ehrlichman 2008, section 4.3.1).
#pragma once

#include <cstddef>
#include <vector>

namespace snell::optimize {

// The first node and the last are the ends of the domain.
struct Node {
  double x, lower, upper;
  double least_slope = 0, greatest_slope = 0;  // Equation (4.12).
};

enum class Violation { none, monotonicity, slope, convexity };

class Envelopes {
 public:
  Envelopes(const Node& left, const Node& right, double max_slope);

  // Takes in an interval for the value at x, by Algorithms 6 and 7. If no function fits all the intervals to
  // within `slack`, says which assumption they contradict and changes nothing.
  Violation add(double x, double lower, double upper, double slack);

  const std::vector<Node>& nodes() const { return nodes_; }
  // The first node at or after x.
  const Node& node_from(double x) const;
  // The last node whose value is known not to be positive, or else the first node.
  const Node& last_negative() const;

  double upper(double x) const;
  double lower(double x) const;
  // The least x from which the function is known to be at least y, or the right end.
  double known_above_from(double y) const;
  // The greatest x up to which the function is known to be at most y, or the left end.
  double known_below_until(double y) const;
  // The nodes and the kinks between them, in order: both envelopes are straight from each to the next.
  std::vector<double> corners() const;

 private:
  void tighten_upper();
  void tighten_lower();
  Violation diagnose(double slack) const;

  std::vector<Node> nodes_, given_;
  double max_slope_;
};

}  // namespace snell::optimize

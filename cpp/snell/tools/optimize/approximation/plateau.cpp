#include "snell/tools/optimize/approximation/plateau.hpp"

#include <optional>

#include "snell/core/moments.hpp"

namespace snell::optimize {
namespace {

// A difference is clear beyond this many times the noise of one measurement: 3.5 of its standard deviations.
constexpr double kClear = 5;
// Each distance of a walk is this many times the last.
constexpr double kStride = 3;
// Over a sixteenth of the last stride, a smooth fall is no longer clear, and a jump still is.
constexpr size_t kBisections = 4;
// The noise is known only roughly, so a jump is measured this many times and judged by its own scatter too.
constexpr size_t kRepeats = 6;

// The function at signed distances from x along one coordinate.
class Axis {
 public:
  Axis(Problem& problem, Point x, const AxisWalk& walk)
      : problem_(problem), x_(x), walk_(walk), unit_(x.size()) {
    unit_[walk.coordinate] = 1;
    problem_.next_scenario();
    centre_ = at(0);
  }

  // The last distance at which the function was level, the next, and the change there.
  struct Edge {
    double level, beyond, change;
  };

  std::optional<Edge> first_change(double side) {
    const size_t i = walk_.coordinate;
    const double end = std::min(walk_.to, side > 0 ? problem_.upper(i) - x_[i] : x_[i] - problem_.lower(i));
    for (double level = 0; level < end && problem_.affords(1 + walk_.spare);) {
      const double next = std::min(level > 0 ? kStride * level : walk_.from, end);
      const double change = at(side * next) - centre_;
      if (is_clear(change)) return Edge{side * level, side * next, change};
      level = next;
    }
    return std::nullopt;
  }

  // Narrows the edge, and says whether the function still falls clearly across it.
  bool jumps_down(Edge& edge) {
    if (!problem_.affords(kBisections + walk_.spare)) return false;
    for (size_t k = 0; k < kBisections; ++k) {
      const double middle = (edge.level + edge.beyond) / 2;
      (is_clear(at(middle) - centre_) ? edge.beyond : edge.level) = middle;
    }
    return falls_between(edge.level, edge.beyond);
  }

  bool falls_between(double near, double far) {
    Moments falls;
    for (size_t k = 0; k < kRepeats; ++k) {
      if (!problem_.affords(2 + walk_.spare)) return false;
      problem_.next_scenario();
      const double high = at(near);
      falls.add(high - at(far));
      if (falls.mean <= kClear / 2 * walk_.noise) return false;
    }
    return falls.mean > kClear / 2 * std::sqrt(falls.variance());
  }

 private:
  double at(double distance) { return problem_.value(x_, distance, unit_); }
  bool is_clear(double change) const { return std::abs(change) > kClear * walk_.noise; }

  Problem& problem_;
  Point x_;
  const AxisWalk& walk_;
  Vector unit_;
  double centre_ = 0;
};

}  // namespace

double plateau_length(Problem& problem, Point x, const AxisWalk& walk) {
  if (!(walk.from > 0) || !problem.affords(3 + walk.spare)) return 0;
  Axis axis(problem, x, walk);
  std::optional<Axis::Edge> edges[] = {axis.first_change(1), axis.first_change(-1)};
  const auto distance = [](const std::optional<Axis::Edge>& edge) {
    return edge ? std::abs(edge->beyond) : 0;
  };
  for (std::optional<Axis::Edge>& edge : edges) {
    // A fall within the first distance is one that the run can see for itself.
    if (edge && edge->level != 0 && edge->change < 0)
      return axis.jumps_down(*edge) ? distance(edges[0]) + distance(edges[1]) : 0;
  }
  return 0;
}

bool falls_nearby(Problem& problem, Point x, const AxisWalk& walk) {
  if (!problem.affords(3 + walk.spare)) return false;
  Axis axis(problem, x, walk);
  return axis.falls_between(0, walk.from) || axis.falls_between(0, -walk.from);
}

}  // namespace snell::optimize

#include "snell/tools/optimize/approximation/line_profile.hpp"

#include <limits>

namespace snell::optimize {
namespace {

// Rounding alone gives a function about this much noise, as a share of its size.
constexpr double kRoundingNoise = 100 * std::numeric_limits<double>::epsilon();
// A second difference has sqrt(6) times the noise of one measurement, so this is about five of its standard
// deviations.
constexpr double kClearBend = 12;
// In a quadratic bowl the outer second difference is 4 times the inner one, and across a kink 2 times. Below
// this ratio the function is flattening out.
constexpr double kLeastBowlRatio = 1.5;

}  // namespace

LineProfile profile_lines(Problem& problem, Point centre, std::span<const Vector> offsets) {
  // Sums of squares go through hypot, so that the function's own scale cannot overflow them.
  double noise = 0, slope = 0, third = 0, inner = 0, outer = 0, size = 0;
  for (const Vector& offset : offsets) {
    problem.next_scenario();
    const double middle = problem.value(centre);
    const double ahead = problem.value(centre, 1, offset), behind = problem.value(centre, -1, offset);
    const double far_ahead = problem.value(centre, 2, offset), far_behind = problem.value(centre, -2, offset);
    // Repeating a difference, not a point, leaves out the noise that common random numbers cancel.
    problem.next_scenario();
    const double again = problem.value(centre, 1, offset);
    noise = std::hypot(noise, (again - problem.value(centre, -1, offset) - (ahead - behind)) / 2);
    slope = std::hypot(slope, (ahead - behind) / 2);
    third = std::hypot(third, (far_ahead - far_behind) / 2 - (ahead - behind));
    inner = std::hypot(inner, ahead + behind - 2 * middle);
    outer = std::hypot(outer, far_ahead + far_behind - 2 * middle);
    size = std::max({size, std::abs(far_ahead), std::abs(far_behind)});
  }
  const double root = std::sqrt(static_cast<double>(offsets.size()));
  LineProfile profile;
  profile.noise = std::max(noise / root, kRoundingNoise * size);
  profile.slope = slope / root;
  // The inner pair is the more local, but the outer one has a quarter of the noise.
  const bool clear = inner / root > kClearBend * profile.noise;
  profile.curvature = (clear ? inner : outer / 4) / root;
  profile.saturated = clear && outer < kLeastBowlRatio * inner;
  // Noise alone gives the third difference a variance of 2.5 times its own.
  if (third > 0) {
    const double share = profile.noise * root / third;
    profile.third_difference = third / root * std::sqrt(std::max(1 - 2.5 * share * share, 0.0));
  }
  return profile;
}

}  // namespace snell::optimize

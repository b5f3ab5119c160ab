#include "snell/tools/optimize/approximation/tail_average.hpp"

#include <limits>
#include <numeric>

namespace snell::optimize {
namespace {

// A stretch drifts if its squared travel is this many times what a random walk with the same steps has on
// average.
constexpr double kDriftRatio = 3;
// The steps have collapsed if their energy falls by this factor from the first stretch to the last.
constexpr double kCollapse = 30;

double squared_length(Point v) { return std::inner_product(v.begin(), v.end(), v.begin(), 0.0); }

// A coordinate with no scale does not move.
double in_units(double length, double scale) { return length / (scale + std::numeric_limits<double>::min()); }

}  // namespace

double TailAverage::Stretch::energy() const { return std::reduce(squares.begin(), squares.end()); }

bool TailAverage::Stretch::drifts() const { return squared_length(travel) > kDriftRatio * energy(); }

void TailAverage::add(double progress, Point from, Point to, Point scale) {
  if (progress < 0.5) return;
  const auto index = static_cast<size_t>((2 * progress - 1) * static_cast<double>(stretches_.size()));
  Stretch& stretch = stretches_[std::min(index, stretches_.size() - 1)];
  if (stretch.count++ == 0) stretch.sum = stretch.travel = stretch.squares = Vector(to.size());
  for (size_t i = 0; i < to.size(); ++i) stretch.sum[i] += to[i];
  for (size_t i = 0; i < to.size(); ++i) {
    const double step = in_units(to[i] - from[i], scale[i]);
    stretch.travel[i] += step;
    stretch.squares[i] += step * step;
  }
}

// A coordinate that the function ignores does a random walk, and a stretch of that drifts a few times in a
// hundred. Iterates that are really on their way were so in the stretch before too, with the same heading.
bool TailAverage::is_on_its_way(size_t stretch) const {
  const Stretch& own = stretches_[stretch];
  if (!own.drifts()) return false;
  if (stretch == 0 || stretches_[stretch - 1].count == 0) return true;
  const Stretch& before = stretches_[stretch - 1];
  return before.drifts() &&
         std::inner_product(own.travel.begin(), own.travel.end(), before.travel.begin(), 0.0) > 0;
}

size_t TailAverage::apply(std::span<double> x) const {
  // Noise keeps the steps up. Where they collapse, the iterates are converging faster than their average.
  if (stretches_.back().energy() < stretches_.front().energy() / kCollapse) return 0;
  Vector sum(x.size());
  size_t count = 0;
  for (size_t k = stretches_.size(); k-- > 0;) {
    if (is_on_its_way(k)) break;
    for (size_t i = 0; i < stretches_[k].sum.size(); ++i) sum[i] += stretches_[k].sum[i];
    count += stretches_[k].count;
  }
  for (size_t i = 0; count > 0 && i < x.size(); ++i) x[i] = sum[i] / static_cast<double>(count);
  return count;
}

bool TailAverage::still_moving(Point start, Point x, Point scale) const {
  Vector travel(x.size()), whole_way(x.size());
  double energy = 0;
  for (const Stretch& stretch : stretches_) {
    for (size_t i = 0; i < stretch.travel.size(); ++i) travel[i] += stretch.travel[i];
    energy += stretch.energy();
  }
  for (size_t i = 0; i < x.size(); ++i) whole_way[i] = in_units(x[i] - start[i], scale[i]);
  // Three standard deviations of a random walk, a tenth of the way, and half the pace.
  return squared_length(travel) > std::max(9 * energy, squared_length(whole_way) / 100) &&
         squared_length(stretches_.back().travel) > squared_length(stretches_.front().travel) / 4;
}

}  // namespace snell::optimize

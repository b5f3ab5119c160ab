#include "snell/regression/ridge_fit.hpp"

#include <cmath>
#include <numeric>
#include <utility>

namespace snell {
namespace {

// A mean square error this small, for a target of size 1, is rounding.
constexpr double kExactFit = 1e-12;
constexpr double kFirstDamping = 5e-3, kLeastDamping = 1e-4;
// In each round, up to one ridge in so many is planted anew, if it saves less than this many times the loss
// per ridge.
constexpr size_t kPrunedOneIn = 4;
constexpr double kUselessShare = 2;
// A weight of 1, for a target of size 1, costs as much as this many samples' errors.
constexpr double kPriorStrength = 30;

// What the prior weighs. Without it, pairs of huge ridges make spikes between the samples.
double squared_size(const RidgeSpline& spline) {
  double sum = 0;
  for (const auto* part : {&spline.linear, &spline.edges, &spline.growth, &spline.weights}) {
    sum = std::inner_product(part->begin(), part->end(), part->begin(), sum);
  }
  return sum;
}

}  // namespace

RidgeSpline RidgeFitter::fit(const RidgeData& data, const RidgeSpline& start, size_t iterations,
                             Execution& execution) {
  samples_.load(data, execution);
  spline_ = samples_.whiten_ridges(start);
  damping_ = kFirstDamping;
  find_residuals(samples_, spline_, residuals_, execution);
  const auto exact = [&] {
    return residuals_.loss <= kExactFit * static_cast<double>(residuals_.values.size());
  };
  // The first round has the ridges it was given. What they leave shows where new ones should go.
  for (size_t round = 0; round < iterations && !exact(); ++round) {
    if (round > 0) plant();
    arrange();
    iterate(round + 2 < iterations, execution);
  }
  return samples_.restore(spline_);
}

void RidgeFitter::iterate(bool prune, Execution& execution) {
  const auto n = static_cast<double>(residuals_.values.size());
  const RidgeSpline before = spline_;
  equations_.build(samples_, spline_, residuals_, execution);
  // The prior and the pruning depend on the loss that the weights can reach, which a first refit shows.
  double loss = residuals_.loss - refit_weights(equations_, 1e-6 * residuals_.loss / n, {0, 0}, spline_);
  loss = std::max(loss, 1e-7 * residuals_.loss);
  const double prior = kPriorStrength * loss / n;
  const Pruning pruning{prune ? pieces(ridges_, kPrunedOneIn) : 0,
                        kUselessShare * loss / static_cast<double>(ridges_)};
  loss -= refit_weights(equations_, prior, pruning, spline_);

  const std::vector<double> step = damped_step(equations_, spline_, prior, damping_, cholesky_);
  for (const double length : {1.0, 0.4}) {
    if (step.empty()) break;
    RidgeSpline trial = moved(spline_, step, length);
    find_residuals(samples_, trial, trial_, execution);
    if (!(trial_.loss + prior * squared_size(trial) < loss + prior * squared_size(spline_))) continue;
    spline_ = std::move(trial);
    std::swap(residuals_, trial_);
    damping_ = std::max(damping_ * (length == 1 ? 0.3 : 3), kLeastDamping);
    return;
  }
  damping_ *= 10;
  find_residuals(samples_, spline_, trial_, execution);
  // Pruning costs a little. More than that means rounding has misled the refit.
  if (trial_.loss < 1.5 * residuals_.loss) {
    std::swap(residuals_, trial_);
  } else {
    spline_ = before;
  }
}

// Turns each ridge to face the smaller part of the samples, sorts them by that part, and drops those with
// none.
void RidgeFitter::arrange() {
  const size_t width = samples_.width(), n = residuals_.values.size();
  std::vector<size_t>& active = residuals_.active;
  for (size_t j = 0; j < active.size(); ++j) {
    if (2 * active[j] <= n) continue;
    active[j] = n - active[j];
    for (size_t a = 0; a < width; ++a) {
      spline_.linear[a] += spline_.weights[j] * spline_.ridge(j)[a];
      spline_.ridge(j)[a] *= -1;
    }
  }
  std::vector<size_t> order(active.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) { return active[a] > active[b]; });
  const RidgeSpline before = spline_;
  const std::vector<size_t> counts = std::exchange(active, {});
  spline_.ridges.clear();
  spline_.weights.clear();
  for (const size_t j : order) {
    if (counts[j] == 0) break;
    active.push_back(counts[j]);
    spline_.ridges.insert(spline_.ridges.end(), before.ridge(j), before.ridge(j) + width);
    spline_.weights.push_back(before.weights[j]);
  }
}

// Gives every ridge without weight a new direction, and a knot at a sample that is fitted badly.
void RidgeFitter::plant() {
  const size_t width = samples_.width(), tile = simd::kFitTile;
  spline_.ridges.resize(ridges_ * width);
  spline_.weights.resize(ridges_);
  residuals_.active.resize(ridges_);
  for (size_t j = 0; j < ridges_; ++j) {
    if (spline_.weights[j] != 0) continue;
    std::vector<double> ridge = draw_direction();
    const size_t sample = draw_sample();
    const simd::ConstFloatRows x = samples_.tile(sample / tile);
    // Several ridges may draw one sample, and would make a spike if their knots were all at it.
    ridge[0] = 0.6 * (uniform() - 0.5);
    for (size_t a = 1; a < width; ++a) ridge[0] -= ridge[a] * x[a][sample % tile] / x[0][sample % tile];
    // The whitened inputs have mean 0, so a knot below that faces the smaller part.
    const double side = ridge[0] > 0 ? -1 : 1;
    for (size_t a = 0; a < width; ++a) spline_.ridge(j)[a] = side * ridge[a];
    const double share = std::erfc(std::abs(ridge[0]) / std::sqrt(2.0)) / 2;
    residuals_.active[j] =
        1 + static_cast<size_t>(0.99 * share * static_cast<double>(residuals_.values.size()));
  }
}

// With probability in proportion to its squared residual.
size_t RidgeFitter::draw_sample() {
  double rest = uniform() * residuals_.loss;
  size_t tile = 0;
  for (; tile + 1 < samples_.tiles() && rest > residuals_.tile_losses[tile]; ++tile)
    rest -= residuals_.tile_losses[tile];
  size_t sample = tile * simd::kFitTile;
  for (; (sample + 1) % simd::kFitTile != 0; ++sample) {
    rest -= residuals_.values[sample] * residuals_.values[sample];
    if (rest <= 0) break;
  }
  return sample;
}

// Near a ridge that has earned its weight, or along one input, or the difference of two.
std::vector<double> RidgeFitter::draw_direction() {
  const size_t width = samples_.width();
  const auto pick = [&](size_t count, double bias) {
    return static_cast<size_t>(std::pow(uniform(), bias) * static_cast<double>(count));
  };
  std::vector<double> raw(width), direction(width);
  const size_t parent = pick(ridges_, 1);
  if (spline_.weights[parent] != 0 && uniform() < 0.5) {
    std::copy_n(spline_.ridge(parent), width, direction.begin());
  } else {
    // The earlier inputs matter more.
    for (const double sign : {1.0, uniform() < 0.6 ? -1.0 : 0.0}) {
      const size_t input = pick(width - 1, 2);
      if (samples_.deviation(input) > 0) raw[input + 1] += sign / samples_.deviation(input);
    }
    samples_.whiten(raw.data(), direction.data());
    normalise(direction.data(), width);
  }
  for (size_t a = 1; a < width; ++a)
    direction[a] += (uniform() - 0.5) / std::sqrt(static_cast<double>(width));
  normalise(direction.data(), width);
  return direction;
}

}  // namespace snell

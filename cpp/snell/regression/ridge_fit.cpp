#include "snell/regression/ridge_fit.hpp"

#include <cmath>
#include <limits>

namespace snell {
namespace {

// A mean square error this small, for a target of size 1, is the rounding of single precision.
constexpr double kExactFit = 1e-12;
constexpr double kFirstDamping = 5e-3, kLeastDamping = 1e-6;
// The damping falls by the first factor after a step that helps, and rises by the second after one that does
// not. A round tries so many steps.
constexpr double kEasing = 0.4, kStiffening = 6;
constexpr size_t kTries = 3;
// Besides those that are missing, a round plants one ridge for so many that there are, each this soft. It
// then drops the least useful.
constexpr size_t kPlantedOneIn = 3;
constexpr double kFirstSoftness = 0.4;
// A coefficient of 1, for a target of size 1, costs as much as this many samples' errors.
constexpr double kPriorStrength = 30;

// A fit that starts with no ridges goes on for up to this many times its iterations, while each of the last
// few rounds has cut the loss by this share over the iterations.
constexpr size_t kColdRounds = 5, kLastFew = 3;
constexpr double kWorthwhileGain = 0.12;

// From the loss at the start, and after each round.
bool gains(const std::vector<double>& losses, size_t iterations) {
  const size_t rounds = losses.size() - 1, back = std::min(rounds, kLastFew);
  const double kept =
      std::pow(1 - kWorthwhileGain / static_cast<double>(iterations), static_cast<double>(back));
  return rounds < kColdRounds * iterations && losses.back() < kept * losses[rounds - back];
}

}  // namespace

// psi(z) = z + psi(-z), so a ridge may face either way. Facing the smaller part of the samples, which is
// where the whitened inputs are not 0, it is least like the linear terms.
void RidgeFitter::tidy(std::vector<Ridge>& ridges) const {
  for (Ridge& ridge : ridges) {
    ridge.softness = std::min(ridge.softness, effort_.softest);
    if (ridge.affine[0] > 0) std::ranges::transform(ridge.affine, ridge.affine.begin(), std::negate());
  }
}

// The prior goes by the loss that the coefficients could reach without it. By the loss that is left with it,
// a strong prior would keep itself strong.
void RidgeFitter::choose_prior(const TermProducts& products, const std::vector<Ridge>& ridges) {
  const auto n = static_cast<double>(samples_.tiles() * simd::kFitTile);
  prior_ = kPriorStrength * solve_coefficients(products, ridges, kExactFit * n, {}).loss / n;
}

Pruning RidgeFitter::surplus(size_t count) const {
  return {count - std::min(count, effort_.ridges), std::numeric_limits<double>::infinity(),
          effort_.least_support};
}

RidgeSpline RidgeFitter::fit(const RidgeData& data, const RidgeSpline& start, const RidgeEffort& effort,
                             Execution& execution) {
  effort_ = effort;
  samples_.load(data, execution);
  const double exact = kExactFit * static_cast<double>(samples_.tiles() * simd::kFitTile);
  std::vector<Ridge> ridges = samples_.whiten_ridges(start);
  tidy(ridges);
  const TermProducts products = multiply_terms(samples_, ridges, execution);
  choose_prior(products, ridges);
  const bool is_exact = prior_ < kPriorStrength * kExactFit;
  best_ = solve_coefficients(products, ridges, prior_,
                             is_exact ? Pruning{ridges.size(), exact} : surplus(ridges.size()));
  // The last fit's damping suits this one, since their ridges are alike.
  damping_ = damping_ == 0 ? kFirstDamping : std::min(damping_, kFirstDamping);
  std::vector<double> losses{best_.loss};
  while (best_.loss > exact && (losses.size() <= effort.iterations ||
                                (start.weights.empty() && gains(losses, effort.iterations)))) {
    iterate(execution);
    losses.push_back(best_.loss);
  }
  return samples_.restore(best_.spline);
}

// A step moves the ridges, and the coefficients are then solved for afresh (Golub and Pereyra 1973).
void RidgeFitter::iterate(Execution& execution) {
  equations_.build(samples_, best_.spline, execution);
  const std::vector<Ridge> planted = plant();
  for (size_t tries = 0; tries < kTries; ++tries, damping_ *= kStiffening) {
    std::optional<std::vector<Ridge>> ridges =
        damped_step(equations_, best_.spline, prior_, damping_, cholesky_);
    if (!ridges) continue;
    ridges->insert(ridges->end(), planted.begin(), planted.end());
    tidy(*ridges);
    const TermProducts products = multiply_terms(samples_, *ridges, execution);
    choose_prior(products, *ridges);
    Solution trial = solve_coefficients(products, *ridges, prior_, surplus(ridges->size()));
    if (!(trial.objective(prior_) < best_.objective(prior_))) continue;
    best_ = std::move(trial);
    damping_ = std::max(damping_ * kEasing, kLeastDamping);
    return;
  }
}

// New ridges, with their knots at samples that are drawn in proportion to their squared residuals.
std::vector<Ridge> RidgeFitter::plant() {
  const size_t tile = simd::kFitTile,
               room = effort_.ridges - std::min(best_.spline.ridges.size(), effort_.ridges);
  std::vector<Ridge> planted(room + pieces(effort_.ridges, kPlantedOneIn));
  std::vector<double> losses;
  losses.reserve(equations_.residuals.size());
  for (const double residual : equations_.residuals)
    losses.push_back((losses.empty() ? 0 : losses.back()) + residual * residual);
  for (Ridge& ridge : planted) {
    ridge = {draw_direction(), kFirstSoftness};
    const auto sample = static_cast<size_t>(
        std::lower_bound(losses.begin(), losses.end() - 1, uniform() * losses.back()) - losses.begin());
    const simd::ConstFloatRows x = samples_.tile(sample / tile);
    // Several ridges may draw one sample, and would make a spike if their knots were all at it.
    ridge.affine[0] = 0.6 * (uniform() - 0.5);
    for (size_t a = 1; a < samples_.width(); ++a)
      ridge.affine[0] -= ridge.affine[a] * x[a][sample % tile] / x[0][sample % tile];
  }
  return planted;
}

// Near a ridge that has earned its weight, or along one input, or the difference of two.
std::vector<double> RidgeFitter::draw_direction() {
  const size_t width = samples_.width();
  const auto pick = [&](size_t count, double bias) {
    return static_cast<size_t>(std::pow(uniform(), bias) * static_cast<double>(count));
  };
  std::vector<double> raw(width), direction(width);
  const size_t parent = pick(effort_.ridges, 1);
  if (parent < best_.spline.ridges.size() && uniform() < 0.5) {
    direction = best_.spline.ridges[parent].affine;
  } else {
    // The earlier inputs matter more.
    for (const double sign : {1.0, uniform() < 0.6 ? -1.0 : 0.0}) {
      const size_t input = pick(width - 1, 2);
      if (samples_.deviation(input) > 0) raw[input + 1] += sign / samples_.deviation(input);
    }
    samples_.whiten(raw.data(), direction.data());
    normalise(direction);
  }
  for (size_t a = 1; a < width; ++a)
    direction[a] += (uniform() - 0.5) / std::sqrt(static_cast<double>(width));
  normalise(direction);
  return direction;
}

}  // namespace snell

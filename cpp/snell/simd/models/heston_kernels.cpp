#include "snell/simd/elementary.hpp"
#include "snell/simd/models/heston.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

// Andersen's critical value of psi, the next variance's variance over its squared mean.
constexpr double kCriticalPsi = 1.5;

// The next variance, its mean and its variance; and the part of the log price's move that is known at the
// start.
struct VarianceStep {
  Doubles next, mean, spread, start;
};

// Both of Andersen's laws match the next variance's mean m and variance. With ratio = 2 / psi:
//   psi <= critical:  next = a (b + z)^2,  b^2 = ratio - 1 + sqrt(ratio (ratio - 1)),  a = m / (1 + b^2);
//   psi > critical:  next is exponential with the chance p = 2 / (psi + 1) and the rate p / m, or else 0.
// His correction picks `start` so that the price's mean is exact. Where it does not exist, `start` is that of
// the plain scheme. Unless it `Draws`, the next variance is left out.
template <bool Draws = true>
[[gnu::always_inline]] inline VarianceStep step_variance(const QuadraticExponential& step, Doubles v,
                                                         Doubles z) {
  const double exponent = step.on_end + step.unexplained / 2;
  // The floors keep 0 / 0 away when the variance is stuck at zero.
  const Doubles mean = xsimd::max(step.mean_base + step.mean_slope * v, Doubles(1e-30));
  const Doubles spread = xsimd::max(step.variance_base + step.variance_slope * v, Doubles(1e-90));
  const Doubles ratio = 2. * mean * mean / spread;
  const auto near_zero = ratio < 2 / kCriticalPsi;

  const Doubles b2 = ratio - 1. + xsimd::sqrt(xsimd::max(ratio * (ratio - 1.), Doubles(0.)));
  const Doubles a = mean / (1. + b2), root = xsimd::sqrt(xsimd::max(b2, Doubles(0.))) + z;
  Doubles next = a * root * root;
  // E exp(exponent * next) = exp(outside) * inside^power, and is finite only where room is positive.
  Doubles room = 1. - 2 * exponent * a;
  Doubles outside = exponent * b2 * a / room, inside = room, power(-0.5);

  if (xsimd::any(near_zero)) {
    const Doubles positive = 2. * ratio / (2. + ratio), rate = positive / mean;
    if constexpr (Draws) {
      const Doubles tail = 0.5 * xsimd::erfc(z * 0.7071067811865476);
      next = xsimd::select(near_zero, xsimd::max(logarithm(positive / tail), Doubles(0.)) / rate, next);
    }
    room = xsimd::select(near_zero, rate - exponent, room);
    outside = xsimd::select(near_zero, Doubles(0.), outside);
    inside = xsimd::select(near_zero, 1. + positive * exponent / room, inside);
    power = xsimd::select(near_zero, Doubles(1.), power);
  }
  const Doubles corrected = -outside - power * logarithm(inside) - step.unexplained / 2 * v;
  const Doubles start = xsimd::select(room > 0., corrected, step.base + step.on_start * v);
  return {next, mean, spread, start};
}

void advance_heston(const QuadraticExponential& step, ConstRows shocks, size_t n, Rows state,
                    Rows remainder) {
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles v = load(state[1] + i), z = load(shocks[0] + i);
    const auto [next, mean, spread, start] = step_variance(step, v, z);
    const Doubles noise = xsimd::sqrt(step.unexplained * (v + next)) * load(shocks[1] + i);
    store(state[0] + i, load(state[0] + i) + step.drift + (start + step.on_end * next) + noise);
    store(state[1] + i, next);

    const Doubles skew = next - mean - xsimd::sqrt(spread) * z;
    const Doubles linear_noise = xsimd::sqrt(step.unexplained * (v + mean)) * load(shocks[1] + i);
    store(remainder[0] + i, step.on_end * skew + (noise - linear_noise));
    store(remainder[1] + i, skew);
  }
}

void linearise_heston(const QuadraticExponential& step, ConstRows state, size_t n, Rows mean, Rows loadings) {
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles v = load(state[1] + i), next = step.mean_base + step.mean_slope * v;
    const Doubles deviation = xsimd::sqrt(step.variance_base + step.variance_slope * v);
    store(mean[0] + i, load(state[0] + i) + step.drift - step.dt / 4 * (v + next));
    store(mean[1] + i, next);
    store(loadings[0] + i, step.on_end * deviation);
    store(loadings[1] + i, xsimd::sqrt(step.unexplained * (v + next)));
    store(loadings[2] + i, deviation);
    store(loadings[3] + i, Doubles(0.));
  }
}

void given_variance(const QuadraticExponential& step, ConstRows state, size_t n, Rows out) {
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles v = load(state[1] + i);
    const auto [next, mean, spread, start] = step_variance<false>(step, v, Doubles(0.));
    store(out[0] + i, load(state[0] + i) + step.drift + (start + step.on_end * mean));
    store(out[1] + i, step.unexplained * v);
    store(out[2] + i, mean);
    store(out[3] + i, xsimd::sqrt(spread));
  }
}

void advance_member(const QuadraticExponential& step, double correlation, Rows shocks, size_t n, Rows state,
                    Rows remainder) {
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles v = load(state[1] + i), w = load(shocks[0] + i), z = load(shocks[1] + i);
    const auto [next, mean, spread, start] = step_variance(step, v, z);
    // The part of the price's shock that is independent of z has the variance 1 - correlation^2.
    const Doubles noise = xsimd::sqrt(step.dt / 2 * (v + next)) * (w - correlation * z);
    store(state[0] + i, load(state[0] + i) + step.drift + (start + step.on_end * next) + noise);
    store(state[1] + i, next);

    const Doubles of_price = xsimd::sqrt(step.dt / 2 * (v + mean)) * w, of_variance = xsimd::sqrt(spread) * z;
    store(shocks[0] + i, of_price);
    store(shocks[1] + i, of_variance);
    store(remainder[0] + i, step.on_end * (next - mean) + noise - of_price);
    store(remainder[1] + i, next - mean - of_variance);
  }
}

void forecast_member(const QuadraticExponential& step, ConstRows state, size_t n, Rows mean,
                     Rows deviations) {
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles v = load(state[1] + i), next = step.mean_base + step.mean_slope * v;
    const Doubles variance = step.dt / 2 * (v + next);
    store(mean[0] + i, load(state[0] + i) + step.drift - 0.5 * variance);
    store(mean[1] + i, next);
    store(deviations[0] + i, xsimd::sqrt(variance));
    store(deviations[1] + i, xsimd::sqrt(step.variance_base + step.variance_slope * v));
  }
}

}  // namespace

const HestonKernels heston_table = {advance_heston, linearise_heston, given_variance, advance_member,
                                    forecast_member};

}  // namespace snell::simd::SNELL_ISA

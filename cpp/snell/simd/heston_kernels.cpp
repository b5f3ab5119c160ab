#include "snell/simd/heston.hpp"
#include "snell/simd/vectors.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

void advance_heston(const QuadraticExponential& step, ConstRows shocks, size_t n, Rows state,
                    Rows remainder) {
  const double exponent = step.on_end + step.unexplained / 2;
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles v = load(state[1] + i), z = load(shocks[0] + i);
    // The floors keep 0 / 0 away when the variance is stuck at zero.
    const Doubles mean = xsimd::max(step.mean_base + step.mean_slope * v, Doubles(1e-30));
    const Doubles spread = xsimd::max(step.variance_base + step.variance_slope * v, Doubles(1e-90));
    const Doubles ratio = 2. * mean * mean / spread;
    const auto near_zero = ratio < 2 / 1.5;

    const Doubles b2 = ratio - 1. + xsimd::sqrt(xsimd::max(ratio * (ratio - 1.), Doubles(0.)));
    const Doubles a = mean / (1. + b2), root = xsimd::sqrt(xsimd::max(b2, Doubles(0.))) + z;
    Doubles next = a * root * root;
    // E exp(exponent * next) = exp(outside) * inside^power, and is finite only where room is positive.
    Doubles room = 1. - 2 * exponent * a;
    Doubles outside = exponent * b2 * a / room, inside = room, power(-0.5);

    if (xsimd::any(near_zero)) {
      const Doubles positive = 2. * ratio / (2. + ratio), rate = positive / mean;
      const Doubles tail = 0.5 * xsimd::erfc(z * 0.7071067811865476);
      next = xsimd::select(near_zero, xsimd::max(xsimd::log(positive / tail), Doubles(0.)) / rate, next);
      room = xsimd::select(near_zero, rate - exponent, room);
      outside = xsimd::select(near_zero, Doubles(0.), outside);
      inside = xsimd::select(near_zero, 1. + positive * exponent / room, inside);
      power = xsimd::select(near_zero, Doubles(1.), power);
    }
    const Doubles corrected = -outside - power * xsimd::log(inside) - step.unexplained / 2 * v;
    const Doubles start = xsimd::select(room > 0., corrected, step.base + step.on_start * v);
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

}  // namespace

const HestonKernels heston_table = {advance_heston, linearise_heston};

}  // namespace snell::simd::SNELL_ISA

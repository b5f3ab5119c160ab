#include <numbers>

#include "snell/simd/elementary.hpp"
#include "snell/simd/splines/crowd.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

// 2^x to a relative 1e-10, in fewer steps than `exponential`. It stops short of subnormal
// numbers, and of sums of squares that overflow.
[[gnu::always_inline]] inline Doubles power_of_two(Doubles x) {
  x = xsimd::min(xsimd::max(x, Doubles(-200.)), Doubles(400.));
  const Doubles shifted = x + kRounder, fraction = x - (shifted - kRounder);
  Doubles power(1.5195577192556067e-05);
  for (const double c : {0.0001546923640780573, 0.0013333950085037283, 0.009618027458218775,
                         0.055504103194864186, 0.2402265119625071, 0.6931471807388334, 0.9999999999619441})
    power = power * fraction + c;
  return xsimd::bitwise_cast<double>(xsimd::bitwise_cast<std::uint64_t>(power) +
                                     (xsimd::bitwise_cast<std::uint64_t>(shifted) << 52));
}

void weigh_crowd(const double* slopes, size_t rows, const double* level, size_t n, Rows keys, double* total,
                 double* slope) {
  for (size_t i = 0; i < n; i += kTile) {
    Doubles sum[kUnroll], sloped[kUnroll];
    for (size_t v = 0; v < kUnroll; ++v) sum[v] = sloped[v] = 0.;
    for (size_t r = 0; r < rows; ++r) {
      for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
        const Doubles e =
            power_of_two(std::numbers::log2e * slopes[r] * (load(keys[r] + at) - load(level + at)));
        sum[v] += e;
        sloped[v] += slopes[r] * e;
        store(keys[r] + at, slopes[r] * e);
      }
    }
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
      store(total + at, sum[v]);
      sloped[v] = 1. / sloped[v];
      sum[v] = 0.;
    }
    for (size_t r = 0; r < rows; ++r) {
      for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
        const Doubles weight = load(keys[r] + at) * sloped[v];
        sum[v] += slopes[r] * weight;
        store(keys[r] + at, weight);
      }
    }
    for (size_t v = 0; v < kUnroll; ++v) store(slope + i + v * kDoubles, sum[v]);
  }
}

void tilt_crowd(const double* slopes, size_t rows, double share, const double* start, ConstRows weights,
                ConstRows moves, size_t n, Rows out) {
  for (size_t r = 0; r < rows; ++r) {
    const double rate = std::numbers::log2e * share * slopes[r];
    for (size_t i = 0; i < n; i += kDoubles) {
      store(out[r] + i, load(weights[r] + i) *
                            power_of_two(std::numbers::log2e * load(start + i) + rate * load(moves[r] + i)));
    }
  }
}

void crowd_sums(const double* slopes, const double* own, size_t rows, ConstRows weights, ConstRows moves,
                ConstRows with_sum, size_t n, Rows out) {
  constexpr size_t ways = 2, count = 4;
  for (size_t i = 0; i < n; i += ways * kDoubles) {
    Doubles sum[ways][count];
    for (auto& way : sum) {
      for (auto& entry : way) entry = 0.;
    }
    for (size_t r = 0; r < rows; ++r) {
      for (size_t v = 0, at = i; v < ways; ++v, at += kDoubles) {
        const Doubles weight = load(weights[r] + at);
        sum[v][0] += weight;
        sum[v][1] += weight * load(moves[r] + at);
        sum[v][2] += weight * own[r];
        sum[v][3] += weight * slopes[r] * load(with_sum[r] + at);
      }
    }
    for (size_t v = 0; v < ways; ++v) {
      for (size_t k = 0; k < count; ++k) store(out[k] + i + v * kDoubles, sum[v][k]);
    }
  }
}

}  // namespace

const CrowdKernels crowd_table = {weigh_crowd, tilt_crowd, crowd_sums};

}  // namespace snell::simd::SNELL_ISA

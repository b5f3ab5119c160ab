// The exponential and the logarithm of a vector, for the *_kernels.cpp files. Both are good to about one unit
// in the last place. xsimd's own convert between doubles and 64-bit integers, for which AVX2 has no
// instruction, and take several times as long there.
#pragma once

#include "snell/simd/vectors.hpp"

namespace snell::simd::SNELL_ISA {

// log 2 in two parts. The first has trailing zeros, so that its product with any exponent is exact.
inline constexpr double kLogTwoHigh = 0x1.62e42fee00000p-1, kLogTwoLow = 0x1.a39ef35793c76p-33;
// Adding this to a small number leaves the nearest whole number in the lowest bits.
inline constexpr double kRounder = 0x1.8p52;

// Replaces each x by exp(x) = 2^k exp(r), with x = k log 2 + r. Results that would be subnormal are 0.
template <size_t Ways>
[[gnu::always_inline]] inline void exponentiate(Doubles (&x)[Ways]) {
  // (exp(r) - 1 - r) / r^2, interpolated at Chebyshev's nodes.
  constexpr double series[] = {2.510038319586702e-08,  2.7620085455018414e-07, 2.7557268464831627e-06,
                               2.4801521302241082e-05, 0.00019841269863050506, 0.001388888891720967,
                               0.008333333333330063,   0.041666666666624136,   0.16666666666666669,
                               0.5000000000000001};
  Doubles r[Ways], sum[Ways], half[Ways];
  for (size_t v = 0; v < Ways; ++v) {
    const Doubles shifted = x[v] * 1.4426950408889634 + kRounder, k = shifted - kRounder;
    r[v] = (x[v] - k * kLogTwoHigh) - k * kLogTwoLow;
    // 2^k itself may overflow where the result does not, so this is half of it.
    half[v] = xsimd::bitwise_cast<double>((xsimd::bitwise_cast<std::uint64_t>(shifted) + Longs(1022)) << 52);
    sum[v] = series[0];
  }
#pragma GCC unroll 9
  for (size_t term = 1; term < sizeof series / sizeof(double); ++term) {
    for (size_t v = 0; v < Ways; ++v) sum[v] = sum[v] * r[v] + series[term];
  }
  for (size_t v = 0; v < Ways; ++v) sum[v] = ((sum[v] * r[v] + 1.) * (r[v] + r[v]) + 2.) * half[v];
  Doubles reach = xsimd::abs(x[0]);
  for (size_t v = 1; v < Ways; ++v) reach += xsimd::abs(x[v]);
  if (xsimd::all(reach <= 708.)) {
    for (size_t v = 0; v < Ways; ++v) x[v] = sum[v];
    return;
  }
  for (size_t v = 0; v < Ways; ++v) {
    x[v] = xsimd::select(x[v] < -708., Doubles(0.),
                         xsimd::select(x[v] > 709.782712893384, Doubles(__builtin_inf()), sum[v]));
  }
}

[[gnu::always_inline]] inline Doubles exponential(Doubles x) {
  Doubles one[] = {x};
  exponentiate(one);
  return one[0];
}

// log(x) = k log 2 + 2 artanh(s), with x = 2^k m, m within a factor sqrt 2 of 1, and s = (m - 1) / (m + 1).
[[gnu::always_inline]] inline Doubles ordinary_logarithm(Doubles x) {
  constexpr std::uint64_t one = 0x3FF0000000000000, root_of_half = 0x3FE6A09E667F3BCD,
                          fraction = 0xFFFFFFFFFFFFF;
  const Longs bits = xsimd::bitwise_cast<std::uint64_t>(x) + Longs(one - root_of_half);
  const Doubles k =
      xsimd::bitwise_cast<double>((bits >> 52) | xsimd::bitwise_cast<std::uint64_t>(Doubles(kRounder))) -
      (kRounder + 1023);
  const Doubles f = xsimd::bitwise_cast<double>((bits & Longs(fraction)) + Longs(root_of_half)) - 1.;
  const Doubles s = f / (f + 2.), square = s * s;
  Doubles sum(2. / 21);
#pragma GCC unroll 9
  for (int power = 19; power > 1; power -= 2) sum = sum * square + 2. / power;
  // 2 s = f - s f, and in this form the rounding of s hardly shows.
  return k * kLogTwoHigh + (f - (s * (f - sum * square) - k * kLogTwoLow));
}

[[gnu::always_inline]] inline Doubles logarithm(Doubles x) {
  const Doubles result = ordinary_logarithm(x), infinity(__builtin_inf());
  const auto ordinary = x >= 0x1p-1022 && x < infinity;
  if (xsimd::all(ordinary)) return result;
  const Doubles subnormal = ordinary_logarithm(x * 0x1p54) - 54 * (kLogTwoHigh + kLogTwoLow);
  const Doubles not_positive = xsimd::select(x == 0., -infinity, Doubles(__builtin_nan("")));
  return xsimd::select(ordinary, result,
                       xsimd::select(x > 0., xsimd::select(x < 1., subnormal, x), not_positive));
}

}  // namespace snell::simd::SNELL_ISA

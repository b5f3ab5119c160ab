#include "snell/simd/elementary.hpp"
#include "snell/simd/splines/spline.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

using Tile = Doubles[kUnroll];

// 1 / sqrt(2 pi), the normal density at 0.
constexpr double kPeakDensity = 0.3989422804014327;
// A variance is at least this, so that nothing is divided by 0.
constexpr double kCertain = 1e-60;

[[gnu::always_inline]] inline void evaluate(Affine function, size_t j, ConstRows x, size_t i, Tile& out) {
  const double* c = function[j];
  for (auto& entry : out) entry = c[0];
  for (size_t r = 0; r < function.rows; ++r) {
    for (size_t v = 0; v < kUnroll; ++v) out[v] += c[r + 1] * load(x[r] + i + v * kDoubles);
  }
}

// The eighth power of a polynomial in |z|, up to `reach`. Gaussian tails have nearly polynomial eighth roots.
template <size_t Terms>
[[gnu::always_inline]] inline void gaussian_tail(const double (&root)[Terms], double reach, const Tile& z,
                                                 Tile& out) {
  Tile t;
  for (size_t v = 0; v < kUnroll; ++v) {
    t[v] = xsimd::min(xsimd::abs(z[v]), Doubles(reach));
    out[v] = root[0];
  }
#pragma GCC unroll 16
  for (size_t k = 1; k < Terms; ++k) {
    for (size_t v = 0; v < kUnroll; ++v) out[v] = out[v] * t[v] + root[k];
  }
  for (auto& entry : out) {
    const Doubles square = entry * entry, fourth = square * square;
    entry = fourth * fourth;
  }
}

// Replaces z by E max(z + N, 0) for a standard normal N. The root is a weighted minimax fit, good to 2e-12.
[[gnu::always_inline]] inline void smooth_hinge(Tile& z) {
  constexpr double root[] = {3.165406386908331e-11,   -1.0036740874754259e-09, 1.6984676744688192e-08,
                             -1.84832889760431e-07,   1.0458198918950217e-06,  3.2905944430140726e-07,
                             -3.1717273688167434e-05, 1.0154076908933789e-05,  0.0009253696940242748,
                             0.0011152687747903016,   -0.020863342655749875,   -0.139663753499986,
                             0.8914844211984458};
  Tile tail;
  gaussian_tail(root, 7, z, tail);
  for (size_t v = 0; v < kUnroll; ++v) z[v] = tail[v] + xsimd::max(z[v], Doubles(0.));
}

// Replaces z by the normal distribution function, good to 2e-13 and several times faster than erfc.
[[gnu::always_inline]] inline void cumulative(Tile& z) {
  constexpr double reach = 8,
                   root[] = {2.4930033789822575e-14, -1.3783423444818716e-12, 3.449019335152659e-11,
                             -5.160642020144951e-10, 5.1035707561208125e-09,  -3.461480144176631e-08,
                             1.6261304194572308e-07, -5.326067978543382e-07,  9.581269704368157e-07,
                             5.144203045831731e-06,  -5.62852453331128e-05,   2.810429227831118e-05,
                             0.0015117445191338424,  -0.0006776180040189209,  -0.03192562750021622,
                             -0.0914579210378334,    0.9170040432046975};
  Tile tail;
  gaussian_tail(root, reach, z, tail);
  for (size_t v = 0; v < kUnroll; ++v) {
    const Doubles beyond = xsimd::select(xsimd::abs(z[v]) >= reach, Doubles(0.), tail[v]);
    z[v] = xsimd::select(z[v] > 0., 1. - beyond, beyond);
  }
}

inline Doubles inverse_root(Doubles x) {
#ifdef __AVX512F__
  // Two Newton steps from a 14-bit estimate are several times faster than a root and a division.
  Doubles y = xsimd::rsqrt(x);
  for (int step = 0; step < 2; ++step) y *= 1.5 - 0.5 * x * y * y;
  return y;
#else
  return 1. / xsimd::sqrt(x);
#endif
}

// Adds the weighted sum of shape(j, i, level) over the hinges.
template <class Shape>
[[gnu::always_inline]] inline void sum_hinges(const Hinges& hinges, ConstRows x, size_t n, double* out,
                                              Shape shape) {
  for (size_t i = 0; i < n; i += kTile) {
    Tile sum, level;
    for (size_t v = 0; v < kUnroll; ++v) sum[v] = load(out + i + v * kDoubles);
    for (size_t j = 0; j < hinges.count; ++j) {
      evaluate(hinges.levels, j, x, i, level);
      shape(j, i, level);
      for (size_t v = 0; v < kUnroll; ++v) sum[v] += hinges.weights[j] * level[v];
    }
    for (size_t v = 0; v < kUnroll; ++v) store(out + i + v * kDoubles, sum[v]);
  }
}

void hinge_values(const Hinges& hinges, ConstRows inputs, size_t n, double* out) {
  sum_hinges(hinges, inputs, n, out, [](size_t, size_t, Tile& level) {
    for (auto& entry : level) entry = xsimd::max(entry, Doubles(0.));
  });
}

void standard_means(const Hinges& hinges, ConstRows means, size_t n, double* out) {
  sum_hinges(hinges, means, n, out, [](size_t, size_t, Tile& level) { smooth_hinge(level); });
}

void varying_means(const Hinges& hinges, Affine variances, ConstRows means, ConstRows varying, size_t n,
                   double* out) {
  sum_hinges(hinges, means, n, out, [&](size_t j, size_t i, Tile& level) {
    Tile deviation;
    evaluate(variances, j, varying, i, deviation);
    for (size_t v = 0; v < kUnroll; ++v) {
      const Doubles variance = xsimd::max(deviation[v], Doubles(kCertain)), inverse = inverse_root(variance);
      level[v] *= inverse;
      deviation[v] = variance * inverse;
    }
    smooth_hinge(level);
    for (size_t v = 0; v < kUnroll; ++v) level[v] *= deviation[v];
  });
}

void edge_values(const EdgeTerm& edge, ConstRows inputs, const double* threshold, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kTile) {
    Tile level, price;
    for (size_t v = 0; v < kUnroll; ++v) price[v] = load(inputs[edge.input] + i + v * kDoubles);
    if (edge.growth != 0) exponentiate(price);
    evaluate(edge.level, 0, inputs, i, level);
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
      const auto beyond = edge.side * (load(inputs[edge.input] + at) - load(threshold + at)) > 0.;
      store(out + at, load(out + at) + xsimd::select(beyond, level[v] + edge.growth * price[v], Doubles(0.)));
    }
  }
}

// Stein's lemma gives the affine part, and Black's formula the exponential one.
void edge_mean(const EdgeTerm& edge, Affine moments, ConstRows means, ConstRows varying,
               const double* threshold, size_t n, double* out) {
  constexpr double far = 30;
  for (size_t i = 0; i < n; i += kTile) {
    Tile level, variance, covariance, chance, tilted, density, price;
    evaluate(moments, 0, varying, i, variance);
    evaluate(moments, 1, varying, i, covariance);
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
      const Doubles mean = load(means[edge.input] + at), excess = edge.side * (mean - load(threshold + at));
      const Doubles inverse = inverse_root(xsimd::max(variance[v], Doubles(kCertain)));
      chance[v] = xsimd::select(variance[v] > kCertain, excess * inverse,
                                xsimd::select(excess > 0., Doubles(far), Doubles(-far)));
      tilted[v] = chance[v] + edge.side * variance[v] * inverse;
      // Clipping keeps subnormal numbers, which are slow, out of the tails.
      const Doubles near = xsimd::min(xsimd::abs(chance[v]), Doubles(far));
      density[v] = -0.5 * near * near;
      covariance[v] *= kPeakDensity * edge.side * inverse;
      price[v] = mean + 0.5 * variance[v];
    }
    evaluate(edge.level, 0, means, i, level);
    if (edge.growth != 0) exponentiate(price);
    exponentiate(density);
    cumulative(chance);
    if (edge.growth != 0) cumulative(tilted);
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
      const Doubles sum = load(out + at) + covariance[v] * density[v] + level[v] * chance[v];
      store(out + at, edge.growth != 0 ? sum + edge.growth * price[v] * tilted[v] : sum);
    }
  }
}

// The normal density. Clipping keeps subnormal numbers, which are slow, out of the tails.
inline Doubles density_at(Doubles z) {
  const Doubles near = xsimd::min(xsimd::abs(z), Doubles(30.));
  return kPeakDensity * exponential(-0.5 * near * near);
}

// For a level with the mean m and the deviation s they are N(m / s) and n(m / s) / s.
void hinge_slopes(const Hinges& hinges, Affine variances, ConstRows means, ConstRows varying, size_t n,
                  Rows slopes, Rows bends) {
  for (size_t i = 0; i < n; i += kTile) {
    for (size_t j = 0; j < hinges.count; ++j) {
      Tile level, variance;
      evaluate(hinges.levels, j, means, i, level);
      if (variances.coefficients != nullptr) evaluate(variances, j, varying, i, variance);
      for (size_t v = 0; v < kUnroll; ++v) {
        const Doubles inverse = variances.coefficients != nullptr
                                    ? inverse_root(xsimd::max(variance[v], Doubles(kCertain)))
                                    : Doubles(1.);
        level[v] *= inverse;
        store(bends[j] + i + v * kDoubles, hinges.weights[j] * inverse * density_at(level[v]));
      }
      cumulative(level);
      for (size_t v = 0; v < kUnroll; ++v) store(slopes[j] + i + v * kDoubles, hinges.weights[j] * level[v]);
    }
  }
}

// With the threshold t, the input's deviation s, its covariance C with the level, k = side / s and c = k (m -
// t):
//   F = L N(c) + k C n(c) + T,   where T = growth * exp(m + s^2 / 2) N(c + k s^2).
// With J = L - k C c + growth * exp(t), the term's mean size at the threshold:
//   F_L = N(c),   F_Lm = k n(c),   F_m = k n(c) J + T,   F_mm = k n(c) (growth * exp(t) - k c J - k^2 C) + T.
void edge_slopes(const EdgeTerm& edge, Affine moments, ConstRows means, ConstRows varying,
                 const double* threshold, size_t n, Rows out) {
  constexpr double far = 20;
  for (size_t i = 0; i < n; i += kTile) {
    Tile level, variance, covariance, chance, tilted, growth;
    evaluate(edge.level, 0, means, i, level);
    evaluate(moments, 0, varying, i, variance);
    evaluate(moments, 1, varying, i, covariance);
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
      const Doubles mean = load(means[edge.input] + at);
      const Doubles k = edge.side * inverse_root(xsimd::max(variance[v], Doubles(kCertain)));
      const Doubles c = xsimd::clip(k * (mean - load(threshold + at)), Doubles(-far), Doubles(far));
      const Doubles peak = xsimd::select(xsimd::abs(c) < far, k * density_at(c), Doubles(0.));
      const Doubles there = edge.growth != 0 ? edge.growth * exponential(mean - c / k) : Doubles(0.);
      const Doubles jump = level[v] - k * covariance[v] * c + there;
      growth[v] = edge.growth != 0 ? edge.growth * exponential(mean + 0.5 * variance[v]) : Doubles(0.);
      chance[v] = c;
      tilted[v] = c + k * variance[v];
      store(out[1] + at, peak);
      store(out[2] + at, peak * jump);
      store(out[3] + at, peak * (there - k * c * jump - k * k * covariance[v]));
    }
    cumulative(chance);
    cumulative(tilted);
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
      store(out[0] + at, chance[v]);
      for (size_t row = 2; row < 4; ++row) store(out[row] + at, load(out[row] + at) + growth[v] * tilted[v]);
    }
  }
}

// Exponents stop here, which keeps subnormal numbers away and products finite.
inline Doubles bounded_exp(Doubles x) { return exponential(xsimd::clip(x, Doubles(-200.), Doubles(320.))); }

void fading_edge_values(const EdgeTerm& edge, ConstRows inputs, const double* threshold, const double* decay,
                        const double* surprise, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kTile) {
    Tile level;
    evaluate(edge.level, 0, inputs, i, level);
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
      const Doubles input = load(inputs[edge.input] + at),
                    distance = edge.side * (input - load(threshold + at));
      if (edge.growth != 0) level[v] += edge.growth * exponential(input);
      Doubles share = xsimd::select(distance > 0., bounded_exp(-load(decay + at) * distance), Doubles(0.));
      if (surprise != nullptr) share += load(surprise + at);
      store(out + at, load(out + at) + share * level[v]);
    }
  }
}

// E[exp(-rate * Z); Z > 0] for a normal Z with this mean and variance 1, where `density` is that of Z at 0.
// It is exp(rate^2 / 2 - rate * mean) N(mean - rate). Far out, Mills's series keeps the two factors from
// overflowing.
inline Doubles faded_chance(Doubles mean, Doubles rate, Doubles density) {
  constexpr double far = 25;
  const Doubles beyond = rate - mean, inverse = 1. / xsimd::max(beyond, Doubles(far)), x = inverse * inverse;
  const Doubles series = inverse * (1. - x * (1. - 3. * x * (1. - 5. * x * (1. - 7. * x * (1. - 9. * x)))));
  const Doubles tail =
      0.5 * xsimd::erfc(0.7071067811865476 * xsimd::clip(beyond, Doubles(-far), Doubles(far)));
  return xsimd::select(beyond < far, bounded_exp(rate * (0.5 * rate - mean)) * tail, density * series);
}

// With D the distance from the threshold, of mean m and deviation s, and C the level's covariance with it:
// E[level * exp(-decay * D); D > 0] = (E level - decay * C) * E[exp(-decay * D); D > 0] + C / s * n(m / s).
void fading_edge_mean(const EdgeTerm& edge, Affine moments, ConstRows means, ConstRows varying,
                      const double* threshold, const double* decay, size_t n, double* out) {
  // The normal density is below 1e-16 beyond this.
  constexpr double reach = 8.5;
  for (size_t i = 0; i < n; i += kTile) {
    Tile level, variance, covariance;
    evaluate(edge.level, 0, means, i, level);
    evaluate(moments, 0, varying, i, variance);
    evaluate(moments, 1, varying, i, covariance);
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
      const Doubles floored = xsimd::max(variance[v], Doubles(kCertain)), inverse = inverse_root(floored);
      const Doubles deviation = floored * inverse, rate = load(decay + at) * deviation;
      const Doubles mean = edge.side * (load(means[edge.input] + at) - load(threshold + at)) * inverse;
      const auto matters = xsimd::abs(mean) < reach || rate - deviation < mean;
      if (xsimd::none(matters)) continue;
      const Doubles density = kPeakDensity * bounded_exp(-0.5 * mean * mean);
      const Doubles slope = edge.side * covariance[v] * inverse;
      Doubles sum = (level[v] - rate * slope) * faded_chance(mean, rate, density) + slope * density;
      if (edge.growth != 0) {
        sum += edge.growth * bounded_exp(load(threshold + at)) *
               faded_chance(mean, rate - edge.side * deviation, density);
      }
      store(out + at, load(out + at) + xsimd::select(matters, sum, Doubles(0.)));
    }
  }
}

}  // namespace

const SplineKernels spline_table = {hinge_values,     standard_means, varying_means,
                                    edge_values,      edge_mean,      fading_edge_values,
                                    fading_edge_mean, hinge_slopes,   edge_slopes};

}  // namespace snell::simd::SNELL_ISA

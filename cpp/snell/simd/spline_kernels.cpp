#include "snell/simd/spline.hpp"
#include "snell/simd/vectors.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

using Tile = Doubles[kUnroll];

[[gnu::always_inline]] inline void evaluate(Affine function, size_t j, ConstRows x, size_t i, Tile& out) {
  const double* c = function[j];
  for (auto& entry : out) entry = c[0];
  for (size_t r = 0; r < function.rows; ++r) {
    for (size_t v = 0; v < kUnroll; ++v) out[v] += c[r + 1] * load(x[r] + i + v * kDoubles);
  }
}

// Replaces z by E max(z + N, 0) for a standard normal N. This exceeds max(z, 0) by a function of |z| whose
// eighth root is nearly a polynomial. The one below is a weighted minimax fit on [0, 7], good to 2e-12.
[[gnu::always_inline]] inline void smooth_hinge(Tile& z) {
  constexpr double root[] = {-1.0036740874754259e-09, 1.6984676744688192e-08, -1.84832889760431e-07,
                             1.0458198918950217e-06,  3.2905944430140726e-07, -3.1717273688167434e-05,
                             1.0154076908933789e-05,  0.0009253696940242748,  0.0011152687747903016,
                             -0.020863342655749875,   -0.139663753499986,     0.8914844211984458};
  Tile t, p;
  for (size_t v = 0; v < kUnroll; ++v) {
    t[v] = xsimd::min(xsimd::abs(z[v]), Doubles(7.));
    p[v] = 3.165406386908331e-11;
  }
#pragma GCC unroll 12
  for (const double c : root) {
    for (size_t v = 0; v < kUnroll; ++v) p[v] = p[v] * t[v] + c;
  }
  for (size_t v = 0; v < kUnroll; ++v) {
    const Doubles square = p[v] * p[v], fourth = square * square;
    z[v] = fourth * fourth + xsimd::max(z[v], Doubles(0.));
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
      const Doubles variance = xsimd::max(deviation[v], Doubles(1e-60)), inverse = inverse_root(variance);
      level[v] *= inverse;
      deviation[v] = variance * inverse;
    }
    smooth_hinge(level);
    for (size_t v = 0; v < kUnroll; ++v) level[v] *= deviation[v];
  });
}

void edge_values(const EdgeTerm& edge, ConstRows inputs, const double* threshold, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kTile) {
    Tile level;
    evaluate(edge.level, 0, inputs, i, level);
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
      const Doubles input = load(inputs[edge.input] + at);
      if (edge.growth != 0) level[v] += edge.growth * xsimd::exp(input);
      const auto beyond = edge.side * (input - load(threshold + at)) > 0.;
      store(out + at, load(out + at) + xsimd::select(beyond, level[v], Doubles(0.)));
    }
  }
}

inline Doubles cumulative(Doubles z) { return 0.5 * xsimd::erfc(z * -0.7071067811865476); }

// Stein's lemma gives the affine part, and Black's formula the exponential one.
void edge_mean(const EdgeTerm& edge, Affine moments, ConstRows means, ConstRows varying,
               const double* threshold, size_t n, double* out) {
  constexpr double certain = 1e-60, far = 30;
  for (size_t i = 0; i < n; i += kTile) {
    Tile level, variance, covariance;
    evaluate(edge.level, 0, means, i, level);
    evaluate(moments, 0, varying, i, variance);
    evaluate(moments, 1, varying, i, covariance);
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kDoubles) {
      const Doubles mean = load(means[edge.input] + at), excess = edge.side * (mean - load(threshold + at));
      const Doubles inverse = inverse_root(xsimd::max(variance[v], Doubles(certain)));
      const Doubles z = xsimd::select(variance[v] > certain, excess * inverse,
                                      xsimd::select(excess > 0., Doubles(far), Doubles(-far)));
      // Clipping keeps subnormal numbers, which are slow, out of the tails.
      const Doubles near = xsimd::clip(z, Doubles(-far), Doubles(far));
      const Doubles density = 0.3989422804014327 * xsimd::exp(-0.5 * near * near);
      Doubles sum = level[v] * cumulative(near) + edge.side * covariance[v] * inverse * density;
      if (edge.growth != 0) {
        const Doubles tilted =
            xsimd::clip(z + edge.side * variance[v] * inverse, Doubles(-far), Doubles(far));
        sum += edge.growth * xsimd::exp(mean + 0.5 * variance[v]) * cumulative(tilted);
      }
      store(out + at, load(out + at) + sum);
    }
  }
}

}  // namespace

const SplineKernels spline_table = {hinge_values, standard_means, varying_means, edge_values, edge_mean};

}  // namespace snell::simd::SNELL_ISA

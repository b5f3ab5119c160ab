#include "snell/simd/splines/quick.hpp"
#include "snell/simd/splines/single_hinge.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

// A pass takes this many hinges, on a run of kPadding paths. Their sums fill the registers three at a time.
constexpr size_t kHingesInPass = 12, kHingesAtOnce = 3, kRunVectors = kPadding / kFloats;
using Run = Floats[kRunVectors];
using Rounded = float[kHingesInPass][kPadding];

// The functions from `first` up to `end`, on the run of paths that `x` starts at.
[[gnu::always_inline]] inline void evaluate_rounded(Affine functions, size_t first, size_t end, ConstRows x,
                                                    Rounded& out) {
  for (size_t top = first; top < end; top += kHingesAtOnce) {
    const double* c[kHingesAtOnce];
    for (size_t h = 0; h < kHingesAtOnce; ++h) c[h] = functions[smaller(top + h, end - 1)];
    for (size_t i = 0; i < kPadding; i += kTile) {
      Doubles sum[kHingesAtOnce][kUnroll];
      for (size_t h = 0; h < kHingesAtOnce; ++h) {
        for (auto& entry : sum[h]) entry = c[h][0];
      }
      for (size_t r = 0; r < functions.rows; ++r) {
        for (size_t v = 0; v < kUnroll; ++v) {
          const Doubles value = load(x[r] + i + v * kDoubles);
          for (size_t h = 0; h < kHingesAtOnce; ++h) sum[h][v] += c[h][r + 1] * value;
        }
      }
      for (size_t h = 0; h < kHingesAtOnce; ++h) {
        for (size_t v = 0; v < kUnroll; ++v)
          store_rounded(out[top - first + h] + i + v * kDoubles, sum[h][v]);
      }
    }
  }
}

// sum += weight * (max(level, 0) + deviation * tail(distance)), where distance = |level| / deviation.
[[gnu::always_inline]] inline void add_hinge(const float* levels, const Run& deviation, Run& distance,
                                             float weight, Run& sum) {
  for (auto& entry : distance) entry = xsimd::min(entry, Floats(kHingeReach));
  hinge_tails(distance);
  for (size_t v = 0; v < kRunVectors; ++v)
    sum[v] += weight * (xsimd::max(load(levels + v * kFloats), Floats(0.F)) + deviation[v] * distance[v]);
}

// Calls pass(first, end, offset, levels, sum) for each pass of each run of paths.
template <class Pass>
[[gnu::always_inline]] inline void sum_in_passes(const QuickHinges& hinges, ConstRows means, size_t n,
                                                 double* out, Pass pass) {
  for (size_t i = 0; i < n; i += kPadding) {
    Run sum;
    for (auto& entry : sum) entry = 0.F;
    for (size_t first = 0; first < hinges.count; first += kHingesInPass) {
      const size_t end = smaller(first + kHingesInPass, hinges.count);
      alignas(64) Rounded levels;
      evaluate_rounded(hinges.levels, first, end, {means.data + i, means.stride}, levels);
      pass(first, end, i, levels, sum);
    }
    float total[kPadding];
    for (size_t v = 0; v < kRunVectors; ++v) store(total + v * kFloats, sum[v]);
    for (size_t k = 0; k < kPadding; ++k) out[i + k] += hinges.scale * total[k];
  }
}

void quick_fixed_means(const QuickHinges& hinges, const float* deviations, ConstRows means, size_t n,
                       double* out) {
  sum_in_passes(hinges, means, n, out,
                [&](size_t first, size_t end, size_t, const Rounded& levels, Run& sum) {
                  for (size_t j = first; j < end; ++j) {
                    Run deviation, distance;
                    const float inverse = 1 / deviations[j];
                    for (size_t v = 0; v < kRunVectors; ++v) {
                      deviation[v] = deviations[j];
                      distance[v] = xsimd::abs(load(levels[j - first] + v * kFloats)) * inverse;
                    }
                    add_hinge(levels[j - first], deviation, distance, hinges.weights[j], sum);
                  }
                });
}

void quick_varying_means(const QuickHinges& hinges, Affine variances, ConstRows means, ConstRows varying,
                         size_t n, double* out) {
  sum_in_passes(hinges, means, n, out,
                [&](size_t first, size_t end, size_t i, const Rounded& levels, Run& sum) {
                  alignas(64) Rounded spreads, distances;
                  evaluate_rounded(variances, first, end, {varying.data + i, varying.stride}, spreads);
                  // Roots and quotients are slow to arrive, so they go ahead in a loop of their own.
                  for (size_t j = 0; j < end - first; ++j) {
                    for (size_t k = 0; k < kPadding; k += kFloats) {
                      const Floats deviation = xsimd::sqrt(xsimd::max(load(spreads[j] + k), Floats(1.F)));
                      store(spreads[j] + k, deviation);
                      store(distances[j] + k, xsimd::abs(load(levels[j] + k)) / deviation);
                    }
                  }
                  for (size_t j = 0; j < end - first; ++j) {
                    Run deviation, distance;
                    for (size_t v = 0; v < kRunVectors; ++v) {
                      deviation[v] = load(spreads[j] + v * kFloats);
                      distance[v] = load(distances[j] + v * kFloats);
                    }
                    add_hinge(levels[j], deviation, distance, hinges.weights[first + j], sum);
                  }
                });
}

}  // namespace

const QuickKernels quick_table = {quick_fixed_means, quick_varying_means};

}  // namespace snell::simd::SNELL_ISA

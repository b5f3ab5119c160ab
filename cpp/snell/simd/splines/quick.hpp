// The means of soft hinges, two or three times as fast as in spline.hpp. Levels and variances are sums with
// cancellation, and stay in double precision. Bachelier's formula then takes them in single precision, so
// each hinge is good to about 1e-7 of its own size.
#pragma once

#include "snell/simd/splines/spline.hpp"

namespace snell::simd {

// The sum of scale * weight * E max(level + deviation * N, 0), for a standard normal N.
struct QuickHinges {
  std::size_t count;
  Affine levels;
  const float* weights;
  double scale;
};

struct QuickKernels {
  // Both add to `out`. In the second each variance is affine in the rows of `varying`, and at least 1.
  void (*fixed_means)(const QuickHinges& hinges, const float* deviations, ConstRows means, std::size_t n,
                      double* out);
  void (*varying_means)(const QuickHinges& hinges, Affine variances, ConstRows means, ConstRows varying,
                        std::size_t n, double* out);
};

SNELL_KERNEL_TABLE(QuickKernels, quick)

}  // namespace snell::simd

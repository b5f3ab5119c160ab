// Soft maxima across the assets of a block. inputs/crowd.hpp says what they are for.
#pragma once

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

struct CrowdKernels {
  // With e = exp(slope * (key - level)) for each row: `total` is the sum of e, and each row of keys becomes
  // slope * e over the sum of those. `slope` is the mean of the slopes by these weights.
  void (*weigh)(const double* slopes, std::size_t rows, const double* level, std::size_t n, Rows keys,
                double* total, double* slope);
  // out = weights * exp(start + share * slope * move) for each row.
  void (*tilt)(const double* slopes, std::size_t rows, double share, const double* start, ConstRows weights,
               ConstRows moves, std::size_t n, Rows out);
  // The sums over the rows of w, w * move, w * own and w * slope * with_sum, where w are the weights.
  void (*sums)(const double* slopes, const double* own, std::size_t rows, ConstRows weights, ConstRows moves,
               ConstRows with_sum, std::size_t n, Rows out);
};

SNELL_KERNEL_TABLE(CrowdKernels, crowd)

}  // namespace snell::simd

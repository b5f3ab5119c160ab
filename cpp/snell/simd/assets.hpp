// Kernels across the assets of a block: the Gaussian step, extremes and ranks.
#pragma once

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

// A rank carries its asset's index in the lowest bits of its value, which moves it by less than 1e-12 of
// itself.
inline constexpr std::size_t kMaxRanked = 4096;
inline constexpr std::size_t kMaxLeaders = 16;

[[gnu::always_inline]] inline std::size_t asset_of(double rank) {
  return __builtin_bit_cast(unsigned long long, rank) & (kMaxRanked - 1);
}

struct AssetKernels {
  // shock = own * shock + shared * common (if common is not null); then x += drift + shock.
  void (*diffuse)(double own, double shared, const double* common, double drift, std::size_t n, double* shock,
                  double* x);
  // The largest or smallest of the rows.
  void (*extreme)(ConstRows x, std::size_t rows, bool largest, std::size_t n, double* out);
  // The `keep` largest or smallest of the rows, the most extreme first, as ranks.
  void (*leaders)(ConstRows x, std::size_t rows, std::size_t keep, bool largest, std::size_t n, Rows ranks);
  // For each path, its entry in the row of x that the rank names. Reads exactly n paths.
  void (*gather)(ConstRows x, const double* rank, std::size_t n, double* out);
  // For each path, table[asset of `rank`], or with `other`, that entry of a matrix of `columns` columns.
  void (*look_up)(const double* table, const double* rank, const double* other, std::size_t columns,
                  std::size_t n, double* out);
  // The same for a table of a few entries, without leaving the vector registers.
  void (*choose)(const double* table, std::size_t entries, const double* rank, std::size_t n, double* out);
};

SNELL_KERNEL_TABLE(AssetKernels, assets)

}  // namespace snell::simd

// Vector types for the *_kernels.cpp files, and for them alone.
//
// Those files keep their functions in an unnamed namespace and use no Eigen and no standard containers or
// algorithms: the linker keeps one copy of each shared inline function, and might keep the AVX-512 one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <xsimd/xsimd.hpp>

#include "snell/simd/dispatch.hpp"

namespace snell::simd::SNELL_ISA {

using std::size_t;
using Doubles = xsimd::batch<double>;
using Floats = xsimd::batch<float>;
using Longs = xsimd::batch<std::uint64_t>;
using Ints = xsimd::batch<std::int32_t>;

inline constexpr size_t kDoubles = Doubles::size;
inline constexpr size_t kFloats = Floats::size;

// Long dependent chains run on this many vectors at once, to hide their latency.
inline constexpr size_t kUnroll = 4;
inline constexpr size_t kTile = kUnroll * kDoubles;
static_assert(kPadding % kTile == 0 && kPadding % kFloats == 0);

template <class T>
[[gnu::always_inline]] inline xsimd::batch<T> load(const T* from) {
  return xsimd::batch<T>::load_unaligned(from);
}

template <class T>
[[gnu::always_inline]] inline void store(T* to, xsimd::batch<T> value) {
  value.store_unaligned(to);
}

// Rounds to single precision. xsimd has no conversion between widths.
[[gnu::always_inline]] inline void store_rounded(float* to, Doubles value) {
  using Wide = double __attribute__((vector_size(kDoubles * sizeof(double))));
  using Narrow = float __attribute__((vector_size(kDoubles * sizeof(float))));
  const Narrow rounded = __builtin_convertvector(static_cast<Wide>(value.data), Narrow);
  __builtin_memcpy(to, &rounded, sizeof rounded);
}

inline size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

}  // namespace snell::simd::SNELL_ISA

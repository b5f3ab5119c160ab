// The soft hinge psi(z) = E max(z + N, 0) in single precision, for the *_kernels.cpp files.
#pragma once

#include "snell/simd/vectors.hpp"

namespace snell::simd::SNELL_ISA {

// psi(z) = max(z, 0) + p(|z|)^8, with a weighted minimax polynomial p that makes it good to 1e-8 up to this
// reach.
inline constexpr float kHingeReach = 5.5F;
inline constexpr float kHingeRoot[] = {-1.967607809e-07F, 5.388864638e-06F,  -4.419867311e-05F,
                                       2.867254304e-05F,  9.093138927e-04F,  1.122899830e-03F,
                                       -2.086509444e-02F, -1.396636056e-01F, 8.914844193e-01F};
inline constexpr size_t kHingeTerms = sizeof kHingeRoot / sizeof(float);

// Replaces each distance |z|, which is within reach, by psi(z) - max(z, 0).
template <size_t Ways>
[[gnu::always_inline]] inline void hinge_tails(Floats (&distance)[Ways]) {
  Floats root[Ways];
  for (auto& entry : root) entry = kHingeRoot[0];
#pragma GCC unroll 8
  for (size_t k = 1; k < kHingeTerms; ++k) {
    for (size_t v = 0; v < Ways; ++v) root[v] = root[v] * distance[v] + kHingeRoot[k];
  }
  for (size_t v = 0; v < Ways; ++v) {
    const Floats square = root[v] * root[v], fourth = square * square;
    distance[v] = fourth * fourth;
  }
}

}  // namespace snell::simd::SNELL_ISA

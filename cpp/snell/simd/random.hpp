// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011) over a block of paths. Callers use core/stream.hpp.
#pragma once

#include <cstdint>

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

inline constexpr std::uint32_t kPhiloxMultipliers[2] = {0xD2511F53, 0xCD9E8D57};
inline constexpr std::uint32_t kPhiloxKeySteps[2] = {0x9E3779B9, 0xBB67AE85};
inline constexpr int kPhiloxRounds = 10;

// The counter is (low and high word of the path, step, group). Uniforms count their groups from here and
// normals from 0, so the two never share bits.
inline constexpr std::uint32_t kUniformGroups = 0x80000000;

struct RandomKernels {
  // Four normals per counter by Box and Muller's transform, in single precision: they reach 6.6 standard
  // deviations and their moments are right to about 1e-7.
  void (*normals)(std::uint64_t key, const std::uint64_t* paths, std::size_t n, std::uint32_t step,
                  std::size_t count, Rows out);
  // Two uniforms of 52 bits per counter, strictly between 0 and 1.
  void (*uniforms)(std::uint64_t key, const std::uint64_t* paths, std::size_t n, std::uint32_t step,
                   std::size_t count, Rows out);
};

SNELL_KERNEL_TABLE(RandomKernels, random)

}  // namespace snell::simd

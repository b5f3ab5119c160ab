// Addressed random numbers: a draw depends on the seed, its purpose, the path and the step, and on nothing
// else.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "snell/simd/random.hpp"

namespace snell {

using PhiloxWords = std::array<std::uint32_t, 4>;

// The scalar form of the generator that the kernels vectorise.
constexpr PhiloxWords philox(PhiloxWords counter, std::uint64_t key) {
  auto low = static_cast<std::uint32_t>(key), high = static_cast<std::uint32_t>(key >> 32);
  for (int round = 0; round < simd::kPhiloxRounds; ++round) {
    const std::uint64_t a = std::uint64_t{simd::kPhiloxMultipliers[0]} * counter[0];
    const std::uint64_t b = std::uint64_t{simd::kPhiloxMultipliers[1]} * counter[2];
    counter = {static_cast<std::uint32_t>(b >> 32) ^ counter[1] ^ low, static_cast<std::uint32_t>(b),
               static_cast<std::uint32_t>(a >> 32) ^ counter[3] ^ high, static_cast<std::uint32_t>(a)};
    low += simd::kPhiloxKeySteps[0];
    high += simd::kPhiloxKeySteps[1];
  }
  return counter;
}

// Branches that no date or replication can be numbered as.
inline constexpr std::uint64_t kBridgeBranch = std::uint64_t{1} << 62, kTiltBranch = kBridgeBranch + 1,
                               kPilotBranch = kBridgeBranch + 2;

// Moves each path's normals by its amount along a direction of length 1, which has an entry for each normal.
struct Shift {
  const double *direction, *amounts;
  double* along;  // Receives the moved normals' component in that direction.
};

// On paths whose flag is not 0, a step jumps as often as it would at `factor` times the rate of jumps, and a
// normal jump has `stretch` times its standard deviation.
struct JumpBoost {
  const double* flags;
  double factor, stretch;
  // Unless null, each path's is multiplied by the chance of its outcome with the boost, over that without.
  double* ratios;
};

class Stream {
 public:
  // Streams with different seeds or purposes are independent.
  Stream(std::uint64_t seed, std::string_view purpose) : key_(seed) {
    for (const char letter : purpose) key_ = derive(static_cast<unsigned char>(letter), kLetter);
  }

  // An independent stream for each index: a replication, or the date where inner paths start.
  Stream branch(std::uint64_t index) const {
    Stream child = *this;
    child.key_ = derive(index, kBranch);
    child.shift_ = nullptr;
    child.boost_ = nullptr;
    child.stretch_ = nullptr;
    child.must_jump_ = nullptr;
    return child;
  }

  // The same stream for one step of importance sampling. Its branches are not moved.
  Stream shifted(const Shift& shift) const {
    Stream other = *this;
    other.shift_ = &shift;
    return other;
  }
  Stream boosted(const JumpBoost& boost) const {
    Stream other = *this;
    other.boost_ = &boost;
    return other;
  }
  const JumpBoost* boost() const { return boost_; }

  // The same stream with each path's normals times its factor, for one step of training paths. A normal jump
  // is stretched too.
  Stream stretched(const double* factors) const {
    Stream other = *this;
    other.stretch_ = factors;
    return other;
  }

  double stretch(std::size_t place) const { return stretch_ != nullptr ? stretch_[place] : 1; }

  // The same stream for one step of training paths, on which those whose flag is not 0 jump if the model can.
  Stream with_jumps(const double* flags) const {
    Stream other = *this;
    other.must_jump_ = flags;
    return other;
  }
  bool must_jump(std::size_t place) const { return must_jump_ != nullptr && must_jump_[place] != 0; }

  // Fill `count` rows for n paths. `paths` and the rows hold padded(n) entries.
  void normals(const std::uint64_t* paths, std::size_t n, std::size_t step, std::size_t count,
               simd::Rows out) const;
  void uniforms(const std::uint64_t* paths, std::size_t n, std::size_t step, std::size_t count,
                simd::Rows out) const {
    simd::random().uniforms(key_, paths, n, static_cast<std::uint32_t>(step), count, out);
  }

  // One entry of what `uniforms` gives.
  double uniform(std::uint64_t path, std::size_t step, std::size_t row = 0) const {
    const PhiloxWords words = at(path, static_cast<std::uint32_t>(step),
                                 simd::kUniformGroups + static_cast<std::uint32_t>(row / 2));
    const std::size_t first = 2 * (row % 2);
    return (static_cast<double>(join(words[first], words[first + 1]) >> 12) + 0.5) * 0x1p-52;
  }

  std::uint64_t key() const { return key_; }

 private:
  static constexpr std::uint32_t kLetter = 0xFFFFFFFF, kBranch = 0xFFFFFFFE;

  static std::uint64_t join(std::uint32_t high, std::uint32_t low) { return std::uint64_t{high} << 32 | low; }
  PhiloxWords at(std::uint64_t path, std::uint32_t step, std::uint32_t group) const {
    return philox({static_cast<std::uint32_t>(path), static_cast<std::uint32_t>(path >> 32), step, group},
                  key_);
  }
  std::uint64_t derive(std::uint64_t index, std::uint32_t kind) const {
    const PhiloxWords words = at(index, kind, kind);
    return join(words[0], words[1]);
  }

  std::uint64_t key_;
  const Shift* shift_ = nullptr;
  const JumpBoost* boost_ = nullptr;
  const double *stretch_ = nullptr, *must_jump_ = nullptr;
};

}  // namespace snell

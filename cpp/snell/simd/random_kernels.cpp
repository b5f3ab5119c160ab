#include "snell/simd/random.hpp"
#include "snell/simd/vectors.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

using std::uint32_t;
using std::uint64_t;

// The full product of the low halves of each lane. xsimd has no widening multiply.
inline Longs widening_product(Longs a, Longs b) {
#if defined(__AVX512F__)
  return _mm512_maskz_mul_epu32(0xFF, a, b);
#elif defined(__AVX2__)
  return _mm256_mul_epu32(a, b);
#elif defined(__SSE2__)
  return _mm_mul_epu32(a, b);
#else
  return (a & Longs(0xFFFFFFFF)) * b;
#endif
}

// The four output words of kPadding counters. Each sits in the low half of its entry, under junk.
struct Words {
  uint64_t word[4][kPadding];
};

inline void philox(uint64_t key, const uint64_t* paths, uint32_t step, uint32_t group, Words& out) {
  const Longs first(kPhiloxMultipliers[0]), second(kPhiloxMultipliers[1]);
  constexpr size_t ways = kDoubles == 8 ? 4 : 2;
  for (size_t i = 0; i < kPadding; i += ways * kDoubles) {
    Longs c[ways][4];
    for (size_t v = 0; v < ways; ++v) {
      c[v][0] = load(paths + i + v * kDoubles);
      c[v][1] = c[v][0] >> 32;
      c[v][2] = Longs(step);
      c[v][3] = Longs(group);
    }
    uint64_t low = key, high = key >> 32;
#pragma GCC unroll 10
    for (int round = 0; round < kPhiloxRounds; ++round) {
      for (auto& x : c) {
        const Longs a = widening_product(x[0], first), b = widening_product(x[2], second);
        x[0] = (b >> 32) ^ x[1] ^ Longs(low);
        x[1] = b;
        x[2] = (a >> 32) ^ x[3] ^ Longs(high);
        x[3] = a;
      }
      low += kPhiloxKeySteps[0];
      high += kPhiloxKeySteps[1];
    }
    for (size_t v = 0; v < ways; ++v) {
      for (size_t w = 0; w < 4; ++w) store(out.word[w] + i + v * kDoubles, c[v][w]);
    }
  }
}

// -2 log u for u in (0, 1], from the series of artanh on a mantissa within a factor sqrt 2 of 1.
inline Floats squared_radius(Floats u) {
  const Ints bits = xsimd::bitwise_cast<std::int32_t>(u);
  const Ints exponent = (bits - Ints(0x3F3504F3)) >> 23;
  const Floats mantissa = xsimd::bitwise_cast<float>(bits - (exponent << 23));
  const Floats s = (mantissa - 1.F) / (mantissa + 1.F), s2 = s * s;
  const Floats series = -4.F + s2 * (-4.F / 3 + s2 * (-4.F / 5 + s2 * (-4.F / 7 + s2 * (-4.F / 9))));
  return s * series - xsimd::to_float(exponent) * 1.3862943611F;
}

inline void box_muller(const uint64_t* radial, const uint64_t* angular, double* first, double* second) {
  std::int32_t radius_bits[kPadding], angle_bits[kPadding];
  float x[kPadding], y[kPadding];
  for (size_t i = 0; i < kPadding; ++i) {
    radius_bits[i] = static_cast<std::int32_t>(static_cast<uint32_t>(radial[i]) >> 1);
    angle_bits[i] = static_cast<std::int32_t>(angular[i]);
  }
  for (size_t i = 0; i < kPadding; i += kFloats) {
    const Floats radius =
        xsimd::sqrt(squared_radius((xsimd::to_float(load(radius_bits + i)) + .5F) * 0x1p-31F));
    // The angle covers half a turn, and the lowest bit picks the half.
    const Ints bits = load(angle_bits + i);
    const Floats a = xsimd::to_float(bits | Ints(1)) * (1.5707963268F * 0x1p-31F), a2 = a * a;
    Floats sine(1.F / 6227020800.F), cosine(1.F / 479001600.F);
    for (const float c : {-1.F / 39916800.F, 1.F / 362880, -1.F / 5040, 1.F / 120, -1.F / 6, 1.F}) {
      sine = sine * a2 + c;
    }
    for (const float c : {-1.F / 3628800, 1.F / 40320, -1.F / 720, 1.F / 24, -1.F / 2, 1.F}) {
      cosine = cosine * a2 + c;
    }
    store(x + i, radius * a * sine);
    store(y + i, (radius * cosine) ^ xsimd::bitwise_cast<float>(bits << 31));
  }
  for (size_t i = 0; i < kPadding; ++i) first[i] = x[i];
  if (second == nullptr) return;
  for (size_t i = 0; i < kPadding; ++i) second[i] = y[i];
}

void normals(uint64_t key, const uint64_t* paths, size_t n, uint32_t step, size_t count, Rows out) {
  Words words;
  for (size_t row = 0; row < count; row += 4) {
    for (size_t i = 0; i < n; i += kPadding) {
      philox(key, paths + i, step, static_cast<uint32_t>(row / 4), words);
      for (size_t w = 0; w < 4 && row + w < count; w += 2) {
        box_muller(words.word[w], words.word[w + 1], out[row + w] + i,
                   row + w + 1 < count ? out[row + w + 1] + i : nullptr);
      }
    }
  }
}

void uniforms(uint64_t key, const uint64_t* paths, size_t n, uint32_t step, size_t count, Rows out) {
  Words words;
  for (size_t row = 0; row < count; row += 2) {
    for (size_t i = 0; i < n; i += kPadding) {
      philox(key, paths + i, step, kUniformGroups + static_cast<uint32_t>(row / 2), words);
      for (size_t w = 0; w < 2 && row + w < count; ++w) {
        for (size_t j = 0; j < kPadding; j += kDoubles) {
          const Longs bits =
              (load(words.word[2 * w] + j) << 32) | (load(words.word[2 * w + 1] + j) & Longs(0xFFFFFFFF));
          const Doubles one_to_two = xsimd::bitwise_cast<double>((bits >> 12) | Longs(0x3FF0000000000000));
          store(out[row + w] + i + j, one_to_two - (1 - 0x1p-53));
        }
      }
    }
  }
}

}  // namespace

const RandomKernels random_table = {normals, uniforms};

}  // namespace snell::simd::SNELL_ISA

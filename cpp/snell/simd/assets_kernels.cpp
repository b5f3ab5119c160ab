#include "snell/simd/assets.hpp"
#include "snell/simd/vectors.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

constexpr std::uint64_t kIndexBits = kMaxRanked - 1;
// Fills a list that is longer than the rows. It ranks below any of them, and names asset 0.
constexpr double kBelowAll = -0x1p1023;

void diffuse(double own, double shared, const double* common, double drift, size_t n, double* shock,
             double* x) {
  for (size_t i = 0; i < n; i += kDoubles) {
    Doubles move = own * load(shock + i);
    if (common != nullptr) move += shared * load(common + i);
    store(shock + i, move);
    store(x + i, load(x + i) + drift + move);
  }
}

void extreme(ConstRows x, size_t rows, bool largest, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kTile) {
    Doubles best[kUnroll];
    for (size_t v = 0; v < kUnroll; ++v) best[v] = load(x[0] + i + v * kDoubles);
    for (size_t r = 1; r < rows; ++r) {
      for (size_t v = 0; v < kUnroll; ++v) {
        const Doubles value = load(x[r] + i + v * kDoubles);
        best[v] = largest ? xsimd::max(best[v], value) : xsimd::min(best[v], value);
      }
    }
    for (size_t v = 0; v < kUnroll; ++v) store(out + i + v * kDoubles, best[v]);
  }
}

// An insertion sort whose list stays in registers. Flipping the sign bit turns smallest into largest.
template <size_t Length>
void insert_all(ConstRows x, size_t rows, size_t keep, bool largest, size_t n, Rows ranks) {
  const Longs flip(largest ? 0 : std::uint64_t{1} << 63);
  for (size_t i = 0; i < n; i += kDoubles) {
    const auto tagged = [&](size_t r) {
      const Longs bits = xsimd::bitwise_cast<std::uint64_t>(load(x[r] + i));
      return xsimd::bitwise_cast<double>((bits & Longs(~kIndexBits)) ^ (flip | Longs(r)));
    };
    Doubles list[Length];
    const auto sink = [&](Doubles value, size_t length) {
#pragma GCC unroll 16
      for (size_t k = 0; k < length; ++k) {
        const Doubles above = xsimd::max(list[k], value);
        value = xsimd::min(list[k], value);
        list[k] = above;
      }
      return value;
    };
#pragma GCC unroll 16
    for (size_t r = 0; r < Length; ++r) list[r] = sink(r < rows ? tagged(r) : Doubles(kBelowAll), r);
    for (size_t r = Length; r < rows; ++r) sink(tagged(r), Length);
#pragma GCC unroll 16
    for (size_t k = 0; k < Length; ++k) {
      if (k < keep) store(ranks[k] + i, list[k] ^ xsimd::bitwise_cast<double>(flip));
    }
  }
}

void leaders(ConstRows x, size_t rows, size_t keep, bool largest, size_t n, Rows ranks) {
  const auto sort = keep <= 3    ? insert_all<3>
                    : keep <= 5  ? insert_all<5>
                    : keep <= 8  ? insert_all<8>
                    : keep <= 12 ? insert_all<12>
                                 : insert_all<kMaxLeaders>;
  sort(x, rows, keep, largest, n, ranks);
}

// Plain loads, because vector gathers are slow on many CPUs.
void gather(ConstRows x, const double* rank, size_t n, double* out) {
#pragma GCC unroll 4
  for (size_t i = 0; i < n; ++i) out[i] = x[asset_of(rank[i])][i];
}

void look_up(const double* table, const double* rank, const double* other, size_t columns, size_t n,
             double* out) {
  if (other == nullptr) {
#pragma GCC unroll 4
    for (size_t i = 0; i < n; ++i) out[i] = table[asset_of(rank[i])];
    return;
  }
#pragma GCC unroll 4
  for (size_t i = 0; i < n; ++i) out[i] = table[asset_of(rank[i]) + columns * asset_of(other[i])];
}

void choose(const double* table, size_t entries, const double* rank, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kTile) {
    Longs asset[kUnroll];
    Doubles chosen[kUnroll];
    for (size_t v = 0; v < kUnroll; ++v) {
      asset[v] = xsimd::bitwise_cast<std::uint64_t>(load(rank + i + v * kDoubles)) & Longs(kIndexBits);
      chosen[v] = table[0];
    }
    for (size_t k = 1; k < entries; ++k) {
      for (size_t v = 0; v < kUnroll; ++v)
        chosen[v] =
            xsimd::select(xsimd::batch_bool_cast<double>(asset[v] == Longs(k)), Doubles(table[k]), chosen[v]);
    }
    for (size_t v = 0; v < kUnroll; ++v) store(out + i + v * kDoubles, chosen[v]);
  }
}

}  // namespace

const AssetKernels assets_table = {diffuse, extreme, leaders, gather, look_up, choose};

}  // namespace snell::simd::SNELL_ISA

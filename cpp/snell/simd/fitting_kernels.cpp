#include "snell/simd/fitting.hpp"
#include "snell/simd/vectors.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

constexpr size_t kFloatWays = 8;
using FloatTile = Floats[kFloatWays];
static_assert(kFitTile % (kFloatWays * kFloats) == 0);

[[gnu::always_inline]] inline void project(const float* coefficients, ConstFloatRows x, size_t rows, size_t i,
                                           FloatTile& level) {
  for (auto& entry : level) entry = 0.F;
  for (size_t r = 0; r < rows; ++r) {
    for (size_t v = 0; v < kFloatWays; ++v) level[v] += coefficients[r] * load(x[r] + i + v * kFloats);
  }
}

void combine(const float* coefficients, ConstFloatRows x, size_t rows, float* out) {
  for (size_t i = 0; i < kFitTile; i += kFloatWays * kFloats) {
    FloatTile level;
    project(coefficients, x, rows, i, level);
    for (size_t v = 0; v < kFloatWays; ++v) store(out + i + v * kFloats, level[v]);
  }
}

size_t subtract_hinge(const float* direction, float weight, ConstFloatRows x, size_t rows, float* residual) {
  Floats active(0.F);
  for (size_t i = 0; i < kFitTile; i += kFloatWays * kFloats) {
    FloatTile level;
    project(direction, x, rows, i, level);
    for (size_t v = 0, at = i; v < kFloatWays; ++v, at += kFloats) {
      store(residual + at, load(residual + at) - weight * xsimd::max(level[v], Floats(0.F)));
      active += xsimd::select(level[v] > 0.F, Floats(1.F), Floats(0.F));
    }
  }
  return static_cast<size_t>(xsimd::reduce_add(active));
}

void product(const float* a, const float* b, float* out) {
  for (size_t i = 0; i < kFitTile; i += kFloats) store(out + i, load(a + i) * load(b + i));
}

float dot(const float* a, const float* b) {
  Floats sum(0.F);
  for (size_t i = 0; i < kFitTile; i += kFloats) sum += load(a + i) * load(b + i);
  return xsimd::reduce_add(sum);
}

size_t positives(const float* values, std::uint32_t* samples) {
  size_t count = 0;
#ifdef __AVX512F__
  __m512i places = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  for (size_t i = 0; i < kFitTile; i += kFloats) {
    const auto mask = static_cast<__mmask16>((load(values + i) > 0.F).mask());
    _mm512_storeu_si512(samples + count, _mm512_maskz_compress_epi32(mask, places));
    count += __builtin_popcount(mask);
    places = _mm512_add_epi32(places, _mm512_set1_epi32(kFloats));
  }
#else
  for (std::uint32_t start = 0; start < kFitTile; start += 64) {
    std::uint64_t bits = 0;
    for (size_t i = 0; i < 64; i += kFloats) bits |= (load(values + start + i) > 0.F).mask() << i;
    for (; bits != 0; bits &= bits - 1) samples[count++] = start + __builtin_ctzll(bits);
  }
#endif
  return count;
}

template <size_t Height, size_t Width>
void outer_block(const float* a, ConstFloatRows b, const std::uint32_t* samples, size_t count,
                 RowsOf<float> sums) {
  Floats sum[Height][Width];
  for (auto& row : sum) {
    for (auto& entry : row) entry = 0.F;
  }
  for (size_t s = 0; s < count; ++s) {
    const float *column = a + samples[s], *row = b[samples[s]];
#pragma GCC unroll 24
    for (size_t r = 0; r < Height; ++r) {
      for (size_t v = 0; v < Width; ++v) sum[r][v] += column[r * kFitTile] * load(row + v * kFloats);
    }
  }
#pragma GCC unroll 24
  for (size_t r = 0; r < Height; ++r) {
    for (size_t v = 0; v < Width; ++v) store(sums[r] + v * kFloats, load(sums[r] + v * kFloats) + sum[r][v]);
  }
}

template <size_t Width>
void outer_panel(const float* a, size_t rows, ConstFloatRows b, const std::uint32_t* samples, size_t count,
                 RowsOf<float> sums) {
  // A narrow panel needs more rows at once to keep the multipliers busy.
  constexpr size_t tall = Width * 16 <= 2 * kFloats ? 2 * kFitRows : kFitRows;
  size_t top = 0;
  for (; top + tall <= rows; top += tall)
    outer_block<tall, Width>(a + top * kFitTile, b, samples, count, sums.from(top));
  if (top < rows) outer_block<kFitRows, Width>(a + top * kFitTile, b, samples, count, sums.from(top));
}

void outer_sums(const float* a, size_t rows, ConstFloatRows b, size_t columns, const std::uint32_t* samples,
                size_t count, RowsOf<float> sums) {
  // As wide as the registers allow: 32 with AVX-512, otherwise 16.
  constexpr size_t widest = kFloats == 16 ? 4 : 2;
  for (size_t left = 0; left < columns; left += widest * kFloats) {
    const size_t width = smaller(widest, (columns - left + kFloats - 1) / kFloats);
    const auto panel = width == 1   ? outer_panel<1>
                       : width == 2 ? outer_panel<2>
                       : width == 3 ? outer_panel < widest == 4 ? 3 : 2 >
                                    : outer_panel<widest>;
    panel(a, rows, {b.data + left, b.stride}, samples, count, {sums.data + left, sums.stride});
  }
}

// Left-looking, eight columns at a time. The factor's transpose is kept in the upper triangle, so that the
// update of a few rows is a run of broadcasts and multiply-adds.
bool cholesky(Rows matrix, size_t size) {
  constexpr size_t side = 8, width = side / kDoubles, height = width == 1 ? 8 : 4;
  for (size_t left = 0; left < size; left += side) {
    for (size_t top = left; top < size; top += height) {
      Doubles sum[height][width];
      for (size_t r = 0; r < height; ++r) {
        for (size_t v = 0; v < width; ++v) sum[r][v] = load(matrix[top + r] + left + v * kDoubles);
      }
      for (size_t k = 0; k < left; ++k) {
        for (size_t r = 0; r < height; ++r) {
          for (size_t v = 0; v < width; ++v) {
            sum[r][v] -= matrix[k][top + r] * load(matrix[k] + left + v * kDoubles);
          }
        }
      }
      for (size_t r = 0; r < height; ++r) {
        for (size_t v = 0; v < width; ++v) store(matrix[top + r] + left + v * kDoubles, sum[r][v]);
      }
    }
    for (size_t j = left; j < left + side; ++j) {
      double* __restrict column = matrix[j];
      for (size_t i = j + 1; i < size; ++i) column[i] = matrix[i][j];
      for (size_t k = left; k < j; ++k) {
        const double* __restrict earlier = matrix[k];
        const double share = earlier[j];
        for (size_t i = j; i < size; ++i) column[i] -= share * earlier[i];
      }
      if (!(column[j] > 0)) return false;
      const double inverse = 1 / __builtin_sqrt(column[j]);
      for (size_t i = j; i < size; ++i) column[i] *= inverse;
    }
  }
  return true;
}

void solve(ConstRows factor, size_t size, double* __restrict right) {
  for (size_t j = 0; j < size; ++j) {
    const double value = right[j] /= factor[j][j];
    for (size_t i = j + 1; i < size; ++i) right[i] -= value * factor[j][i];
  }
  for (size_t j = size; j-- > 0;) {
    Doubles sum(0.);
    size_t i = j + 1;
    for (; i % kDoubles != 0; ++i) right[j] -= factor[j][i] * right[i];
    for (; i < size; i += kDoubles) sum += load(factor[j] + i) * load(right + i);
    right[j] = (right[j] - xsimd::reduce_add(sum)) / factor[j][j];
  }
}

}  // namespace

const FittingKernels fitting_table = {combine,   subtract_hinge, product,  dot,
                                      positives, outer_sums,     cholesky, solve};

}  // namespace snell::simd::SNELL_ISA

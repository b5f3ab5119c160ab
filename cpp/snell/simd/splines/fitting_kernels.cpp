#include "snell/simd/splines/fitting.hpp"
#include "snell/simd/splines/single_hinge.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

using FloatTile = Floats[kUnroll];
static_assert(kFitTile % (kUnroll * kFloats) == 0);

// The weighted level of some samples, and their distance |z| from the knot.
[[gnu::always_inline]] inline void locate(const SoftHinge& hinge, size_t i, FloatTile& level,
                                          FloatTile& distance) {
  for (auto& entry : level) entry = 0.F;
  for (size_t r = 0; r < hinge.rows; ++r) {
    for (size_t v = 0; v < kUnroll; ++v) level[v] += hinge.affine[r] * load(hinge.x[r] + i + v * kFloats);
  }
  const float sharpness = 1 / hinge.softness;
  for (size_t v = 0; v < kUnroll; ++v) {
    const Floats z = level[v] * (sharpness * load(hinge.inverse_root + i + v * kFloats));
    distance[v] = xsimd::min(xsimd::abs(z), Floats(kHingeReach));
  }
}

void widen(const float* x, double* out) {
  for (size_t i = 0; i < kFitTile; ++i) out[i] = x[i];
}

void soft_hinge(const SoftHinge& hinge, double* out) {
  float values[kFitTile];
  for (size_t i = 0; i < kFitTile; i += kUnroll * kFloats) {
    FloatTile level, tail;
    locate(hinge, i, level, tail);
    hinge_tails(tail);
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kFloats)
      store(values + at,
            xsimd::max(level[v], Floats(0.F)) + hinge.softness * load(hinge.x[0] + at) * tail[v]);
  }
  widen(values, out);
}

// With the tail t = p^8 at the distance d, the normal law has the chance -t' beyond d, and the density t - d
// t'.
void subtract_soft_hinge(const SoftHinge& hinge, float weight, float* residual, float* slope, float* bend) {
  for (size_t i = 0; i < kFitTile; i += kUnroll * kFloats) {
    FloatTile level, distance, root, change;
    locate(hinge, i, level, distance);
    for (size_t v = 0; v < kUnroll; ++v) {
      change[v] = kHingeRoot[0];
      root[v] = kHingeRoot[0] * distance[v] + kHingeRoot[1];
    }
#pragma GCC unroll 8
    for (size_t k = 2; k < kHingeTerms; ++k) {
      for (size_t v = 0; v < kUnroll; ++v) {
        change[v] = change[v] * distance[v] + root[v];
        root[v] = root[v] * distance[v] + kHingeRoot[k];
      }
    }
    for (size_t v = 0, at = i; v < kUnroll; ++v, at += kFloats) {
      const Floats square = root[v] * root[v], fourth = square * square, tail = fourth * fourth;
      const Floats beyond = -8.F * change[v] * (fourth * square * root[v]), scale = load(hinge.x[0] + at);
      const Floats value = xsimd::max(level[v], Floats(0.F)) + hinge.softness * scale * tail;
      store(residual + at, load(residual + at) - weight * value);
      store(slope + at, xsimd::select(level[v] > 0.F, 1.F - beyond, beyond));
      store(bend + at, scale * (tail + distance[v] * beyond));
    }
  }
}

void product(const float* a, const float* b, float* out) {
  for (size_t i = 0; i < kFitTile; i += kFloats) store(out + i, load(a + i) * load(b + i));
}

void add_multiple(const float* x, float slope, float* out) {
  for (size_t i = 0; i < kFitTile; i += kFloats) store(out + i, load(out + i) + slope * load(x + i));
}

// Twelve sums and three rows fill the sixteen registers of AVX2.
template <size_t Width>
void float_panel(ConstFloatRows a, size_t rows, ConstFloatRows b, FloatRows lanes) {
  constexpr size_t height = 3;
  for (size_t top = 0; top < rows; top += height) {
    const float* own[height];
    Floats sum[height][Width];
    for (size_t r = 0; r < height; ++r) {
      own[r] = a[smaller(top + r, rows - 1)];
      for (auto& entry : sum[r]) entry = 0.F;
    }
    for (size_t i = 0; i < kFitTile; i += kFloats) {
      Floats left[height];
      for (size_t r = 0; r < height; ++r) left[r] = load(own[r] + i);
#pragma GCC unroll 4
      for (size_t c = 0; c < Width; ++c) {
        const Floats right = load(b[c] + i);
        for (size_t r = 0; r < height; ++r) sum[r][c] += left[r] * right;
      }
    }
#pragma GCC unroll 3
    for (size_t r = 0; r < height; ++r) {
#pragma GCC unroll 4
      for (size_t c = 0; c < Width; ++c) {
        if (top + r < rows)
          store(lanes[top + r] + c * kFloats, load(lanes[top + r] + c * kFloats) + sum[r][c]);
      }
    }
  }
}

void float_products(ConstFloatRows a, size_t rows, ConstFloatRows b, size_t columns, FloatRows lanes) {
  constexpr decltype(&float_panel<1>) panels[] = {float_panel<1>, float_panel<2>, float_panel<3>,
                                                  float_panel<4>};
  for (size_t left = 0; left < columns;) {
    // A narrow panel waits on its sums, so five or six columns are split in halves.
    const size_t rest = columns - left, width = rest == 5 || rest == 6 ? 3 : smaller(rest, 4);
    panels[width - 1](a, rows, b.from(left), {lanes.data + left * kFloats, lanes.stride});
    left += width;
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

const FittingKernels fitting_table = {
    kFloats, soft_hinge, subtract_soft_hinge, product, add_multiple, widen, float_products, cholesky, solve};

}  // namespace snell::simd::SNELL_ISA

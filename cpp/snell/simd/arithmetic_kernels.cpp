#include "snell/simd/arithmetic.hpp"
#include "snell/simd/elementary.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

void scaled_exp(const double* x, double scale, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kTile) {
    Doubles tile[kUnroll];
    for (size_t v = 0; v < kUnroll; ++v) tile[v] = load(x + i + v * kDoubles);
    exponentiate(tile);
    for (size_t v = 0; v < kUnroll; ++v) store(out + i + v * kDoubles, scale * tile[v]);
  }
}

void logarithms(const double* x, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kDoubles) store(out + i, logarithm(load(x + i)));
}

void normal_cdf(const double* x, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kDoubles)
    store(out + i, 0.5 * xsimd::erfc(load(x + i) * -0.7071067811865476));
}

void affine(const double* x, double slope, double intercept, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kDoubles) store(out + i, slope * load(x + i) + intercept);
}

void ramp(const double* x, double slope, double intercept, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles line = slope * load(x + i) + intercept;
    // Written so that a NaN comes through, to be reported.
    store(out + i, xsimd::select(line <= 0., Doubles(0.), line));
  }
}

void accumulate(const double* x, double slope, double intercept, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kDoubles) store(out + i, load(out + i) + (slope * load(x + i) + intercept));
}

void multiply(const double* a, const double* b, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kDoubles) store(out + i, load(a + i) * load(b + i));
}

void inner(ConstRows a, ConstRows b, size_t rows, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kDoubles) {
    Doubles sum(0.);
    for (size_t r = 0; r < rows; ++r) sum += load(a[r] + i) * load(b[r] + i);
    store(out + i, sum);
  }
}

template <size_t Height>
void transform_rows(const double* matrix, size_t inputs, ConstRows x, size_t n, Rows out) {
  // Trailing zeros are skipped, which halves the work on a triangular factor.
  size_t used = 0;
  for (size_t r = 0; r < Height; ++r) {
    size_t last = inputs;
    while (last > used && matrix[r * inputs + last - 1] == 0) --last;
    used = last;
  }
  for (size_t i = 0; i < n; i += kTile) {
    Doubles sum[Height][kUnroll];
    for (auto& row : sum) {
      for (auto& entry : row) entry = 0.;
    }
    for (size_t c = 0; c < used; ++c) {
      for (size_t v = 0; v < kUnroll; ++v) {
        const Doubles value = load(x[c] + i + v * kDoubles);
        for (size_t r = 0; r < Height; ++r) sum[r][v] += matrix[r * inputs + c] * value;
      }
    }
    for (size_t r = 0; r < Height; ++r) {
      for (size_t v = 0; v < kUnroll; ++v) store(out[r] + i + v * kDoubles, sum[r][v]);
    }
  }
}

void transform(const double* matrix, size_t outputs, size_t inputs, ConstRows x, size_t n, Rows out) {
  size_t r = 0;
  for (; r + 3 <= outputs; r += 3) transform_rows<3>(matrix + r * inputs, inputs, x, n, out.from(r));
  for (; r < outputs; ++r) transform_rows<1>(matrix + r * inputs, inputs, x, n, out.from(r));
}

void products(ConstRows x, size_t rows, ConstRows y, size_t columns, bool lower, size_t n, double* matrix) {
  constexpr size_t side = 3;
  for (size_t top = 0; top < rows; top += side) {
    for (size_t left = 0; left < (lower ? top + 1 : columns); left += side) {
      const double *a[side], *b[side];
      Doubles sum[side][side];
      for (size_t r = 0; r < side; ++r) {
        a[r] = x[smaller(top + r, rows - 1)];
        b[r] = y[smaller(left + r, columns - 1)];
        for (auto& entry : sum[r]) entry = 0.;
      }
      for (size_t i = 0; i < n; i += kDoubles) {
        for (size_t r = 0; r < side; ++r) {
          for (size_t c = 0; c < side; ++c) sum[r][c] += load(a[r] + i) * load(b[c] + i);
        }
      }
      for (size_t r = 0; r < side; ++r) {
        for (size_t c = 0; c < side; ++c) {
          if (top + r < rows && left + c < (lower ? top + r + 1 : columns)) {
            matrix[(top + r) * columns + left + c] += xsimd::reduce_add(sum[r][c]);
          }
        }
      }
    }
  }
}

void gram(ConstRows x, size_t rows, size_t n, double* matrix) { products(x, rows, x, rows, true, n, matrix); }

size_t find_greater(const double* a, const double* b, size_t n, unsigned* places) {
  size_t count = 0;
  for (size_t start = 0; start < n; start += 64) {
    const size_t length = smaller(64, n - start);
    std::uint64_t bits = 0;
    for (size_t i = 0; i < length; i += kDoubles)
      bits |= (load(a + start + i) > load(b + start + i)).mask() << i;
    if (length < 64) bits &= (std::uint64_t{1} << length) - 1;
    for (; bits != 0; bits &= bits - 1)
      places[count++] = static_cast<unsigned>(start) + __builtin_ctzll(bits);
  }
  return count;
}

}  // namespace

const ArithmeticKernels arithmetic_table = {scaled_exp, logarithms, normal_cdf, affine,
                                            ramp,       accumulate, multiply,   inner,
                                            transform,  gram,       products,   find_greater};

}  // namespace snell::simd::SNELL_ISA

#include "snell/simd/elementary.hpp"
#include "snell/simd/formula.hpp"

namespace snell::simd::SNELL_ISA {
namespace {

static_assert(kLanes % kDoubles == 0);

// Numbers this close, as a share of their size, compare as equal: a price that comes through exp and log may
// miss a level that it stands on by rounding.
constexpr double kComparisonSlack = 1e-14;

using Truths = xsimd::batch_bool<double>;

[[gnu::always_inline]] inline Doubles at(Operand x, size_t i) { return load(x.data + (i & x.mask)); }
// False for a NaN.
[[gnu::always_inline]] inline Truths holds(Doubles x) { return xsimd::abs(x) > 0.; }
[[gnu::always_inline]] inline Truths all_but_equal(Doubles a, Doubles b) {
  return a == b || xsimd::abs(a - b) <= kComparisonSlack * xsimd::min(xsimd::abs(a), xsimd::abs(b));
}
[[gnu::always_inline]] inline Doubles unless_nan(Doubles a, Doubles b, Doubles result) {
  return xsimd::select(xsimd::isnan(a) || xsimd::isnan(b), a + b, result);
}
[[gnu::always_inline]] inline Doubles truth(Doubles a, Doubles b, Truths result) {
  return unless_nan(a, b, xsimd::select(result, Doubles(1.), Doubles(0.)));
}

template <class Function>
void map_one(const Operand* x, size_t n, double* out, Function function) {
  const Operand a = x[0];
  for (size_t i = 0; i < n; i += kDoubles) store(out + i, function(at(a, i)));
}

template <class Function>
void map_two(const Operand* x, size_t n, double* out, Function function) {
  const Operand a = x[0], b = x[1];
  for (size_t i = 0; i < n; i += kDoubles) store(out + i, function(at(a, i), at(b, i)));
}

// The library's power has every special case right, and term sheets seldom need anything but a square.
void raise(Operand base, Operand exponent, size_t n, double* out) {
  for (size_t i = 0; i < n; ++i)
    out[i] = exponent[i] == 2 ? base[i] * base[i] : __builtin_pow(base[i], exponent[i]);
}

void choose(Operand condition, Operand yes, Operand no, size_t n, double* out) {
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles c = at(condition, i);
    store(out + i, xsimd::select(c == 0., at(no, i), xsimd::select(holds(c), at(yes, i), c)));
  }
}

void apply_operation(Operation operation, const Operand* x, size_t n, double* out) {
  using D = Doubles;
  switch (operation) {
    case Operation::copy:
      return map_one(x, n, out, [](D a) { return a; });
    case Operation::negative:
      return map_one(x, n, out, [](D a) { return -a; });
    case Operation::abs:
      return map_one(x, n, out, [](D a) { return xsimd::abs(a); });
    case Operation::exp:
      return map_one(x, n, out, [](D a) { return exponential(a); });
    case Operation::log:
      return map_one(x, n, out, [](D a) { return logarithm(a); });
    case Operation::sqrt:
      return map_one(x, n, out, [](D a) { return xsimd::sqrt(a); });
    case Operation::logical_not:
      return map_one(x, n, out, [](D a) { return truth(a, a, a == 0.); });
    case Operation::add:
      return map_two(x, n, out, [](D a, D b) { return a + b; });
    case Operation::subtract:
      return map_two(x, n, out, [](D a, D b) { return a - b; });
    case Operation::multiply:
      return map_two(x, n, out, [](D a, D b) { return a * b; });
    case Operation::divide:
      return map_two(x, n, out, [](D a, D b) { return a / b; });
    case Operation::power:
      return raise(x[0], x[1], n, out);
    case Operation::maximum:
      return map_two(x, n, out, [](D a, D b) { return unless_nan(a, b, xsimd::max(a, b)); });
    case Operation::minimum:
      return map_two(x, n, out, [](D a, D b) { return unless_nan(a, b, xsimd::min(a, b)); });
    case Operation::less:
      return map_two(x, n, out, [](D a, D b) { return truth(a, b, a < b && !all_but_equal(a, b)); });
    case Operation::less_equal:
      return map_two(x, n, out, [](D a, D b) { return truth(a, b, a < b || all_but_equal(a, b)); });
    case Operation::equal:
      return map_two(x, n, out, [](D a, D b) { return truth(a, b, all_but_equal(a, b)); });
    case Operation::not_equal:
      return map_two(x, n, out, [](D a, D b) { return truth(a, b, !all_but_equal(a, b)); });
    // One side settles these, so (x > 0) & (log(x) < 1) is a number wherever x is.
    case Operation::logical_and:
      return map_two(x, n, out,
                     [](D a, D b) { return xsimd::select(a == 0. || b == 0., D(0.), unless_nan(a, b, 1.)); });
    case Operation::logical_or:
      return map_two(x, n, out, [](D a, D b) {
        return xsimd::select(holds(a) || holds(b), D(1.), unless_nan(a, b, 0.));
      });
    case Operation::where:
      return choose(x[0], x[1], x[2], n, out);
  }
}

void improve(Operand pays, Operand when, Operand after, double side, double action, size_t n, double* best,
             double* chosen) {
  const Truths always(side == 0);
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles value = at(pays, i) + at(after, i), before = load(best + i);
    const Truths takes = holds(at(when, i)) && (always || side * (value - before) > 0.);
    store(best + i, xsimd::select(takes, value, before));
    store(chosen + i, xsimd::select(takes, Doubles(action), load(chosen + i)));
  }
}

void relax(const double* from, const double* worth, Operand pays, Operand when, size_t n, double* to) {
  for (size_t i = 0; i < n; i += kDoubles) {
    const Doubles value = load(from + i) + load(worth + i) * at(pays, i), before = load(to + i);
    store(to + i, xsimd::select(holds(at(when, i)) && value > before, value, before));
  }
}

}  // namespace

const FormulaKernels formula_table = {apply_operation, improve, relax};

}  // namespace snell::simd::SNELL_ISA

// What a Gaussian mixture misses of a jump, and a control variate for it.
//
// A function f of the next state has an exact mean only at the stand-in for the jump. The miss d is the jump
// less its stand-in, and has mean 0 within each component of the mixture. Let x be the state after the
// diffusion alone, m the mean of the path's component, and s its standard deviation times sqrt(3): the
// half-width of a uniform law with that variance. Then
//   d (f(x + m + s) - f(x + m - s)) / (2 s)
// has mean 0 too, since its second factor depends on the jump only through the component. That factor is f's
// mean slope there, so the product is close to f(x + jump) - f(x + stand-in).
#pragma once

#include <algorithm>

#include "snell/models/model.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {

// Where the law has jumps, `advance` leaves these rows in `work`. They are 0 on a path with no such miss.
enum JumpMissRow : size_t {
  kToUpperProbe = kJumpRow + 1,  // m + s - stand-in
  kToLowerProbe,                 // -2 s
  kMissOverSpan,                 // d / (2 s)
  kJumpWorkRows,
};

// Takes an input from the stand-in to the jump itself.
inline void add_jump_miss(ConstRows work, size_t n, double* input) {
  for (size_t i = 0; i < n; ++i) input[i] -= work[kMissOverSpan][i] * work[kToLowerProbe][i];
}

// Adds the control to each of `functions` rows of `out`. value(probes) writes those functions at the current
// inputs. `first` is the input that jumps: it holds the stand-in, and is left spoiled.
template <class Value>
void hedge_jump_miss(ConstRows work, size_t n, double* first, size_t functions, Value value, Rows probes,
                     Rows out) {
  const auto& math = simd::arithmetic();
  const double* weights = work[kMissOverSpan];
  if (std::all_of(weights, weights + n, [](double weight) { return weight == 0; })) return;
  for (const size_t move : {kToUpperProbe, kToLowerProbe}) {
    math.accumulate(work[move], 1, 0, n, first);
    value(probes);
    for (size_t row = 0; row < functions; ++row) {
      math.multiply(probes[row], weights, n, probes[row]);
      math.accumulate(probes[row], move == kToUpperProbe ? 1 : -1, 0, n, out[row]);
    }
  }
}

}  // namespace snell

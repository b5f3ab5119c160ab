// The minimum of a cheap, exact function of one variable.
#pragma once

namespace snell::optimize {

// Where `function` is least in [low, high] if it has one minimum there, to 1e-8 of the range.
template <class Function>
double golden_section(const Function& function, double low, double high) {
  // Each round keeps this share of the range: (sqrt 5 - 1) / 2.
  constexpr double kShare = 0.6180339887498949;
  double left = high - kShare * (high - low), right = low + kShare * (high - low);
  double at_left = function(left), at_right = function(right);
  for (int round = 0; round < 40; ++round) {
    if (at_left < at_right) {
      high = right;
      right = left;
      at_right = at_left;
      left = high - kShare * (high - low);
      at_left = function(left);
    } else {
      low = left;
      left = right;
      at_left = at_right;
      right = low + kShare * (high - low);
      at_right = function(right);
    }
  }
  return at_left < at_right ? left : right;
}

}  // namespace snell::optimize

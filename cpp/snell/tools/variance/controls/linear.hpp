// Linear control variates (Kim 2006, section 2.2).
#pragma once

#include "snell/tools/variance/least_squares.hpp"

namespace snell::variance {

struct LinearFit {
  double mean = 0;
  Vector coefficients;
  size_t rank = 0;
  double residual_squares = 0;
  // The estimate's variance is the residual variance times this: 1/n, plus the price of fitting.
  double leverage = 0;
  // False if some combination of the controls is a constant other than 0 in this sample, which leaves the
  // estimate undetermined.
  bool determined = true;
  Moments response;
  std::vector<Moments> controls;
};

// Each control has mean zero.
LinearFit fit_linear_controls(Column response, std::span<const Column> controls, Execution& execution);

}  // namespace snell::variance

// Andersen's (2008) quadratic-exponential step for Heston's model, with his martingale correction.
#pragma once

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

// The constants of one step.
struct QuadraticExponential {
  double drift, dt;
  double mean_base, mean_slope;          // The next variance has mean base + slope * v
  double variance_base, variance_slope;  // and this variance.
  double base, on_start, on_end;         // Log price moves by base + on_start * v + on_end * v'
  double unexplained;                    // and a normal of variance unexplained * (v + v').
};

struct HestonKernels {
  // The state is (log price, variance) and the shocks are (for the variance, for the rest). The remainder is
  // the step less its linearisation, but for a constant that makes its mean 0.
  void (*advance)(const QuadraticExponential& step, ConstRows shocks, std::size_t n, Rows state,
                  Rows remainder);
  // The mean of the next state and its 2 by 2 loadings on the shocks.
  void (*linearise)(const QuadraticExponential& step, ConstRows state, std::size_t n, Rows mean,
                    Rows loadings);
  // Four rows: the next log price's mean if the next variance is at its own mean, and its variance if that is
  // 0; and the next variance's mean and standard deviation.
  void (*given_variance)(const QuadraticExponential& step, ConstRows state, std::size_t n, Rows out);
  // `advance` and `linearise` for one of several assets. The shocks are (for the price, for the variance),
  // with this correlation. Each coordinate's surprise is its own shock times its deviation, and replaces that
  // shock.
  void (*advance_member)(const QuadraticExponential& step, double correlation, Rows shocks, std::size_t n,
                         Rows state, Rows remainder);
  void (*forecast_member)(const QuadraticExponential& step, ConstRows state, std::size_t n, Rows mean,
                          Rows deviations);
};

SNELL_KERNEL_TABLE(HestonKernels, heston)

}  // namespace snell::simd

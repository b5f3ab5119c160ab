// Longstaff and Schwartz's (2001) backward regression on the paths that are in the money.
#pragma once

#include "snell/core/moments.hpp"
#include "snell/methods/longstaff_schwartz/polynomial_rule.hpp"

namespace snell {

// Fits one step of a martingale to the training paths' cash flows, and adds its increments to `control`. Both
// are by path, in valuation-date money. It is called for each step, from the last back.
using ControlFit = std::function<void(size_t step, std::span<const double> cash, std::span<double> control)>;

// With fewer paths than this for each term, noise in the fit would pass for reasons to exercise.
inline constexpr size_t kPathsPerTerm = 10, kFewestPaths = 30;

struct RegressionSettings {
  size_t paths;
  // Fits every term to however few paths there are. Otherwise a starved date has a lower degree, or no
  // exercise.
  bool unguarded;
};

struct Regression {
  PolynomialFit fit;
  double in_sample;  // The mean cash flow of the training paths, which is no bound.
};

// `control` may be empty.
Regression fit_longstaff_schwartz(const Problem& problem, const Basis& basis,
                                  const RegressionSettings& settings, const ControlFit& control,
                                  const Stream& stream, Execution& execution);

}  // namespace snell

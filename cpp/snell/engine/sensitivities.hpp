// Every derivative of a strategy's value from one set of paths, for a model whose log prices move by
//   drift[k] + deviation[k] * z
// over step k, where z are standard normals with a correlation matrix C that has an inverse P.
//
// The martingale gives each step a function g whose conditional mean is known exactly, and so are that mean's
// gradient and Hessian in the drift. What the path goes on to earn beyond g is a small residual R, and its
// share comes from the likelihood ratio. With q = P z, and in units of the deviations:
//   gradient = E[grad(mean of g) + R q],      Hessian = E[hess(mean of g) + R (q q' - P)].
// The derivative in the step's covariance is half that Hessian. No payoff is differentiated, so jumps do no
// harm.
#pragma once

#include "snell/core/tally.hpp"
#include "snell/engine/strategy.hpp"

namespace snell {

// Each step has 2 * assets + 1 *entries*: the derivatives in each drift, in the logarithm of each deviation,
// and in the logarithm of the step's discount factor. An output is a sum of entries, each times a weight.
struct SensitivityTerm {
  size_t output, entry;
  double weight;
};

struct SensitivityPlan {
  std::vector<double> precision;  // P, row by row.
  size_t outputs;
  std::vector<SensitivityTerm> terms;
  // Gamma is a mean of the first steps' with these weights. A move of the log spots is one of the first
  // drift, or of any later one before which nothing happens.
  std::vector<double> spot_weights;
  size_t batch;  // The paths whose mean is one sample.
};

// Column 0 only counts the paths. The next have the outputs; then the lower triangle, row by row, of
// spot[a] spot[b] gamma[a][b]; then the same of the derivatives in the correlations. After all of these come
// their squared deviations.
Tally sensitivities(const Strategy& strategy, const SensitivityPlan& plan, const Stream& stream,
                    const Range& range, Execution& execution);

}  // namespace snell

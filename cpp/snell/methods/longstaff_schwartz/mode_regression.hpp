// Longstaff and Schwartz's backward regression for a contract with modes. On each date with a choice, what
// each mode goes on to be paid is regressed on one basis, over the paths where a party has an alternative.
#pragma once

#include "snell/methods/longstaff_schwartz/longstaff_schwartz.hpp"

namespace snell {

// The fit's coefficients go by date, then by mode that is live after it, and are left out on dates with no
// choice.
Regression fit_mode_regression(const Problem& problem, const Basis& basis, const RegressionSettings& settings,
                               const Stream& stream, Execution& execution);

class ModePolynomialRule : public Rule {
 public:
  // The coefficients may start with those of earlier dates, which are not read.
  ModePolynomialRule(const Problem& problem, Basis basis, PolynomialFit fit);

  Continuation evaluator(Execution& execution) const override;

 private:
  const Problem* problem_;
  Basis basis_;
  PolynomialFit fit_;
  std::vector<size_t> first_;  // By date, where its coefficients start; and then their end.
};

}  // namespace snell

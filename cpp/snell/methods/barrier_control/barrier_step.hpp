// Powers of the price at the end of one step, cut off at the barrier, and their exact conditional means
// (Kim 2006, appendix A).
#pragma once

#include "snell/inputs/gaussian_inputs.hpp"

namespace snell::variance {

// scale * x^power + slope * x + level, where x is the price over `reference`.
struct PowerFunction {
  double reference = 1, scale = 0, power = 0, slope = 0, level = 0;
};

// What the control assumes of the option. Its means are exact whatever this says.
struct KnockOutTerms {
  InputPlan inputs;                  // The log price comes first.
  std::vector<double> lower, upper;  // By step, the prices between which the option lives on.
  // At the last date it pays slope * (price - strike) + cash on this side of the strike. With a side of 0,
  // the payoff is not known.
  double side, strike, slope, cash;
};

// Works on the log price's Gaussian stand-in, so the means are exact under any model that gives one.
class BarrierStep {
 public:
  static constexpr size_t kScratchRows = 3;

  BarrierStep(const GaussianInputs& inputs, const KnockOutTerms& terms, size_t step);

  // Whether the function is the payoff itself, which leaves nothing to tune.
  bool pays() const { return pays_; }
  const PowerFunction& payoff() const { return payoff_; }
  // The log prices between which the function is not 0.
  double lower() const { return lower_; }
  double upper() const { return upper_; }
  double unit() const { return unit_; }
  // The root mean square of the step's jumps in log price, given that there are any.
  double jump_size() const;

  // The variance of each path's next log price, without jumps.
  void variances(ConstRows forecast, size_t n, double* out) const;
  void value(const PowerFunction& function, const double* log_price, size_t n, double* out) const;
  void mean(const PowerFunction& function, const double* forecast, const double* variance, size_t n,
            Rows scratch, double* out) const;

 private:
  void add_partial_moment(double factor, double power, double origin, const JumpComponent& jump,
                          const double* forecast, const double* variance, size_t n, Rows scratch,
                          double* out) const;

  double unit_, lower_, upper_;
  double fixed_variance_;
  std::optional<size_t> variance_row_;
  std::vector<JumpComponent> jumps_;
  bool pays_;
  PowerFunction payoff_;
};

}  // namespace snell::variance

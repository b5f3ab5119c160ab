// The designs' means from samples of unequal length, of which the m-th of every design share random numbers.
//
// Plain means would lose that pairing wherever the lengths differ. So the design with the most samples, the
// reference, is a control variate for the others: mean_i = mean(y_i - b_i y_ref) + b_i mean(all of y_ref).
#pragma once

#include "snell/core/execution.hpp"
#include "snell/core/stream.hpp"
#include "snell/tools/selection/paired.hpp"

namespace snell::selection {

class Standings {
 public:
  // The samples must outlive this.
  Standings(std::span<const Values> samples, Execution& execution);

  const Vector& means() const { return means_; }
  double standard_error(size_t i) const { return std::sqrt(covariance(i, i)); }
  // The chance that the design with the largest mean is the best, if the errors are normal and the prior
  // flat.
  double correct_selection(const Stream& stream, Execution& execution) const;

 private:
  Vector residuals(size_t i) const;
  double covariance(size_t i, size_t j) const;

  std::span<const Values> samples_;
  size_t reference_;
  double reference_error_ = 0;  // The variance of its mean.
  Vector means_, slopes_, residual_variances_;
};

}  // namespace snell::selection

// A regression on what a path shows after a stage, fitted on pilot paths and evaluated on blocks.
#pragma once

#include "snell/tools/variance/stopping/cashflows.hpp"

namespace snell::variance {

class StageFit {
 public:
  // Linear in the first `inputs` rows. With `curved`, they are held to the range that the pilot saw, and
  // their squares and products join in as far as the pilot's size allows.
  StageFit(ConstRows rows, size_t inputs, bool curved, Column target, Execution& execution);

  void evaluate(ConstRows rows, size_t n, double* out) const;

  // On the pilot's own paths, enlarged to the size that they would have on new ones.
  const Vector& residuals() const { return residuals_; }

 private:
  struct Range {
    double low, high, centre;
  };

  size_t features() const { return inputs_ + products_.size(); }
  void expand(ConstRows rows, size_t first, size_t n, Block& out) const;

  size_t inputs_;
  std::vector<Range> ranges_;
  std::vector<std::pair<size_t, size_t>> products_;
  Vector slopes_, residuals_;
  double intercept_ = 0;
};

}  // namespace snell::variance

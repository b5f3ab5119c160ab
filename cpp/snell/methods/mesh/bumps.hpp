// Sums of a transition density over many points, a few queries at a time, so no matrix of pairs is ever held.
#pragma once

#include "snell/core/block.hpp"

namespace snell {

// One Gaussian of the mixture that a step adds to the coordinates.
struct DensityComponent {
  double log_height;
  double precision;
  std::vector<double> shift;
};

class Bumps {
 public:
  // The queries are where the step starts and the points are where it ends, or the other way round.
  enum class Points { ends, starts };

  // With no heights or values, they are 1 and 0.
  Bumps(const std::vector<DensityComponent>& density, Points role, ConstRows points, size_t count,
        const double* log_heights, const double* values);

  // For at most kPadding queries: the logarithm of the sum of height times density, and the mean of the
  // values under those weights. `own` is null, or names for each of kPadding queries a point to leave out.
  void smooth(ConstRows queries, size_t n, const unsigned* own, double* log_mass, double* mean) const;

 private:
  const std::vector<DensityComponent>* density_;
  double direction_;
  size_t dimensions_, count_;
  double unit_ = 0;  // The largest value, so that money of any size fits single precision.
  std::vector<float> bumps_;
};

}  // namespace snell

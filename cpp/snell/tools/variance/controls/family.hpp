// Functions of the parameters that a tuner chooses.
#pragma once

#include "snell/tools/variance/least_squares.hpp"

namespace snell::variance {

// Where the search starts, and the box that it stays in. A bound may be infinite.
struct Parameters {
  Vector start, lower, upper;
};

// A vector that depends on theta: a control on each draw, or an approximate value in each state.
class Family {
 public:
  virtual ~Family() = default;

  // A trial is a point that the tuner may reject, so values that are not finite are no error there.
  virtual Vector values(const Vector& theta, bool trial) const = 0;

  // One vector per parameter. By default, central differences that stay within the bounds.
  virtual std::vector<Vector> derivatives(const Vector& theta, const Parameters& parameters) const;
};

}  // namespace snell::variance

// How heavy the tails of a stream of values are, from its extremes.
#pragma once

#include "snell/tools/variance/least_squares.hpp"

namespace snell::variance {

class Tails {
 public:
  // Keeps the `count` largest and smallest values, and the threshold that each set exceeds.
  explicit Tails(size_t count) : kept_(count + 1) {}

  void add(Column values);

  // The shape k of the generalised Pareto law, P(excess > y) = (1 + k y / scale)^(-1 / k), for the heavier
  // tail. It is 0 for an exponential tail and less for a lighter one. From 1/2 on, the variance is infinite.
  double shape() const;

 private:
  size_t kept_;
  // Heaps with the least extreme value first. The lower tail is negated.
  Vector upper_, lower_;
};

}  // namespace snell::variance

// Polyak and Ruppert's average, over as much of the second half of a run as has settled. Averaging iterates
// that are still on their way would only set the answer back.
#pragma once

#include <array>

#include "snell/tools/optimize/approximation/problem.hpp"

namespace snell::optimize {

class TailAverage {
 public:
  // `progress` is the share of the budget spent. `from` and `to` are the ends of one step.
  void add(double progress, Point from, Point to, Point scale);
  // Replaces the last iterate by the average, if there is one, and returns how many iterates are in it.
  size_t apply(std::span<double> x) const;
  // Whether the iterates kept one heading and most of their pace, over a fair share of the way from `start`
  // to `x`.
  bool still_moving(Point start, Point x, Point scale) const;

 private:
  struct Stretch {
    size_t count = 0;
    Vector sum;
    Vector travel, squares;  // The sums of the steps and of their squares, in units of the scale.

    // What the squared travel would be in a random walk.
    double energy() const;
    bool drifts() const;
  };

  bool is_on_its_way(size_t stretch) const;

  std::array<Stretch, 4> stretches_;
};

}  // namespace snell::optimize

// Second moments of two designs over the replications that they share.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <vector>

namespace snell::selection {

using std::size_t;
using Vector = std::vector<double>;
using Values = std::span<const double>;

struct Paired {
  size_t count = 0;
  double first_mean = 0, second_mean = 0;
  double first_variance = 0, second_variance = 0, covariance = 0;

  // Of the leading values of each, as many as the shorter has. There are at least two.
  Paired(Values first, Values second) : count(std::min(first.size(), second.size())) {
    const auto n = static_cast<double>(count);
    // Sums about the first values make a constant design's variance exactly zero.
    for (size_t m = 0; m < count; ++m) {
      const double a = first[m] - first[0], b = second[m] - second[0];
      first_mean += a;
      second_mean += b;
      first_variance += a * a;
      second_variance += b * b;
      covariance += a * b;
    }
    if (!std::isfinite(first_variance + second_variance)) {
      throw std::overflow_error("the simulated values are too large to have a variance; rescale them");
    }
    first_variance = std::max(first_variance - first_mean * (first_mean / n), 0.0) / (n - 1);
    second_variance = std::max(second_variance - second_mean * (second_mean / n), 0.0) / (n - 1);
    covariance = (covariance - first_mean * (second_mean / n)) / (n - 1);
    first_mean = first[0] + first_mean / n;
    second_mean = second[0] + second_mean / n;
  }

  double correlation() const {
    const double product = std::sqrt(first_variance) * std::sqrt(second_variance);
    return product > 0 ? std::clamp(covariance / product, -1.0, 1.0) : 0;
  }
};

}  // namespace snell::selection

// Running mean and variance. Merging in a fixed order gives the same bits however the work was shared.
#pragma once

#include <cmath>
#include <cstddef>

namespace snell {

struct Moments {
  double count = 0;
  double mean = 0;
  double squares = 0;  // The sum of squared deviations from the mean.

  // Chan, Golub and LeVeque's pairwise update.
  void merge(const Moments& other) {
    if (other.count == 0) return;
    const double shift = other.mean - mean, share = other.count / (count + other.count);
    mean += shift * share;
    squares += other.squares + shift * shift * count * share;
    count += other.count;
  }

  void add(double value) { merge({1, value, 0}); }

  void add(const double* values, std::size_t n) {
    if (n == 0) return;
    // Sums about the first value lose little to rounding, and nothing when all values are equal.
    constexpr std::size_t ways = 4;
    double sum[ways] = {}, square[ways] = {};
    const auto take = [&](std::size_t i, std::size_t way) {
      const double deviation = values[i] - values[0];
      sum[way] += deviation;
      square[way] += deviation * deviation;
    };
    const std::size_t whole = n - n % ways;
    for (std::size_t i = 0; i < whole; i += ways) {
      for (std::size_t way = 0; way < ways; ++way) take(i + way, way);
    }
    for (std::size_t i = whole; i < n; ++i) take(i, 0);
    const auto size = static_cast<double>(n);
    const double total = (sum[0] + sum[1]) + (sum[2] + sum[3]);
    const double spread = (square[0] + square[1]) + (square[2] + square[3]) - total * total / size;
    merge({size, values[0] + total / size, spread < 0 ? 0 : spread});
  }

  // Adds the squares of the values' distances from their own mean, and leaves those in their place. The
  // variance of these shows how few of the samples the variance of the values rests on.
  void add_squared_deviations(double* values, std::size_t n) {
    Moments own;
    own.add(values, n);
    for (std::size_t i = 0; i < n; ++i) values[i] = (values[i] - own.mean) * (values[i] - own.mean);
    add(values, n);
  }

  double variance() const { return count > 1 ? squares / (count - 1) : 0; }
  double standard_error() const { return count > 0 ? std::sqrt(variance() / count) : 0; }
};

}  // namespace snell

// The noisy direction that one iteration steps against.
#pragma once

#include <optional>

#include "snell/tools/optimize/approximation/directions.hpp"

namespace snell::optimize {

class Gradient {
 public:
  virtual ~Gradient() = default;

  // The most evaluations that the next estimate takes.
  virtual size_t cost() const = 0;
  // Writes the estimate for iteration n, in units of the gains' scale, and returns the level seen near x.
  virtual double estimate(Problem& problem, Point x, size_t n, const Gains& gains, std::span<double> out) = 0;
};

// Robbins and Monro: the function is the direction, and the level is its length.
class ObservedGradient final : public Gradient {
 public:
  size_t cost() const override { return 1; }
  double estimate(Problem& problem, Point x, size_t n, const Gains& gains, std::span<double> out) override;
};

// The half-width of the difference in coordinate i at iteration n, which near a bound is less than wanted.
double fitted_width(const Problem& problem, Point x, size_t i, size_t n, double wanted, const Gains& gains);

// Xiong's (2.1), (2.2) and (2.7), summed over `batch` directions. The level is the mean measurement.
class DifferenceGradient final : public Gradient {
 public:
  // `measurements` is 1 or even.
  DifferenceGradient(std::unique_ptr<Directions> directions, size_t dimension, size_t measurements,
                     size_t batch);

  size_t cost() const override { return measurements_ == 1 && !baseline_ ? 2 : batch_ * measurements_; }
  double estimate(Problem& problem, Point x, size_t n, const Gains& gains, std::span<double> out) override;

  const Directions& directions() const { return *directions_; }
  size_t measurements() const { return measurements_; }
  size_t batch() const { return batch_; }

 private:
  struct Difference {
    double rise;  // Over one width.
    double level;
  };

  void place(const Problem& problem, Point x, size_t n, double width, const Gains& gains);
  Difference one_sided(Problem& problem);
  Difference central(Problem& problem);

  std::unique_ptr<Directions> directions_;
  size_t measurements_, batch_;
  Vector weights_, centre_, offset_, update_;
  std::optional<double> baseline_;
  double baseline_sum_ = 0;
  size_t baseline_count_ = 0;
};

}  // namespace snell::optimize

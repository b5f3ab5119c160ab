// The terms of a MARS fit as a QR factorisation that grows by one column at a time.
#pragma once

#include "snell/tools/mars/mars.hpp"

namespace snell::mars {

// A term with less than this share of its sum of squares outside the basis is taken to lie in it.
inline constexpr double kCollinear = 1e-9;
// Below this share of the target's sum of squares, a gain or a residual is rounding error.
inline constexpr double kRounding = 1e-16;

// Whether a is above b by more than rounding. Ties then go to the earlier choice, whatever the order of rows.
inline bool clearly_above(double a, double b) { return a > b * (1 + 1e-9); }

double dot(const double* a, const double* b, size_t n);

class Basis {
 public:
  Basis(std::span<const double> target, Execution& execution) : target_(target), execution_(execution) {}

  // Adds a term's values, unless they lie in the basis already.
  bool add(std::vector<double> values);

  // Forgets the terms after the first `count`.
  void keep_first(size_t count);

  size_t size() const { return directions_.size(); }
  // Column k of Q.
  const double* direction(size_t k) const { return directions_[k].data(); }
  // Column k of R, down to the diagonal.
  std::span<const double> coordinates(size_t k) const { return coordinates_[k]; }
  // The target's product with each direction.
  std::span<const double> projections() const { return projections_; }
  std::vector<double> residuals() const;
  double residual_squares() const;

 private:
  struct Products {
    std::vector<double> directions;
    double itself;
    double target;
  };
  // Takes these amounts of the directions from `values`, and returns the products of what is left.
  Products subtract(std::span<const double> amounts, std::vector<double>& values) const;

  std::span<const double> target_;
  Execution& execution_;
  std::vector<std::vector<double>> directions_;
  std::vector<std::vector<double>> coordinates_;
  std::vector<double> projections_;
};

}  // namespace snell::mars

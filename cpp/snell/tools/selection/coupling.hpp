// A Gaussian copula between two systems, as a point on a Stiefel manifold (Ehrlichman 2008, section 2.5).
#pragma once

#include "snell/core/execution.hpp"
#include "snell/tools/selection/paired.hpp"

namespace snell::selection {

// The first system takes the leading `dimension` of `width` independent normals z, and the second takes
// matrix * z. The rows are orthonormal, so that is standard normal too. It is the transpose of Ehrlichman's
// M.
class Coupling {
 public:
  Coupling(Vector matrix, size_t dimension) : matrix_(std::move(matrix)), dimension_(dimension) {}
  static Coupling common(size_t dimension);

  size_t dimension() const { return dimension_; }
  size_t width() const { return matrix_.size() / dimension_; }
  const Vector& matrix() const { return matrix_; }

  // A square coupling, then the reflection that negates `normal`.
  Coupling reflected(Values normal) const;
  // A square coupling turned by this angle towards independence, which makes it tall.
  Coupling loosened(double angle) const;

  // Removes the part of a direction that points off the manifold.
  void project(std::span<double> direction, Execution& execution) const;
  // Moves by `multiple` times a direction, and returns to the manifold.
  void move(double multiple, Values direction, Execution& execution);

 private:
  Vector matrix_;
  size_t dimension_;
};

}  // namespace snell::selection

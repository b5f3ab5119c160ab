// The matrix of a Gauss-Newton step on a ridge spline: the products of its derivatives, summed over samples.
//
// Most derivatives are a *gate* times an entry of x. The gate is 1 for the linear part, an edge's mask, or a
// ridge's psi'. The product (g x[a]) (h x[b]) is the same if the gates change places, or the entries do. So
// only a quarter of those products are taken, as (g h) (x[a] x[b]). The other derivatives are *lone*: an
// edge's curve, a control, and a ridge's psi''.
#pragma once

#include "snell/regression/ridge_samples.hpp"

namespace snell {

// The products of some rows with some others, summed over tiles of samples.
class ProductSums {
 public:
  ProductSums(size_t rows, size_t columns)
      : lanes_(simd::fitting().lanes), columns_(columns), sums_(rows, columns * lanes_) {}

  // Adds one tile's.
  void add(simd::ConstFloatRows rows, simd::ConstFloatRows columns) {
    simd::fitting().products(rows, sums_.rows(), columns, columns_, sums_.from(0));
  }
  double operator()(size_t row, size_t column) const;

 private:
  size_t lanes_, columns_;
  BlockOf<float> sums_;
};

class GaussNewtonMatrix {
 public:
  // Makes room for this many tiles of samples.
  void reset(const RidgeSamples& samples, size_t ridges, size_t tiles);
  // Keeps the samples' tile `index` at this place, with each ridge's psi' and psi''.
  void keep(size_t place, size_t index, simd::ConstFloatRows fixed_terms, simd::ConstFloatRows slopes,
            simd::ConstFloatRows bends);
  // Writes the lower triangle, scaled up from the kept tiles to all of them.
  void multiply(Rows matrix, Execution& execution) const;

 private:
  // Two rows of a kept tile.
  struct Pair {
    size_t first, second;
  };

  // A kept tile has the gates, the lone derivatives, x, and then each x[a] x[b] with b <= a.
  size_t lone_row() const { return gates_.size(); }
  size_t input_row() const { return lone_row() + lone_.size(); }
  size_t square_row() const { return input_row() + samples_->width(); }
  size_t rows() const { return square_row() + samples_->width() * (samples_->width() + 1) / 2; }
  ProductSums sum(std::span<const Pair> pairs, size_t first_column, size_t columns,
                  Execution& execution) const;
  void multiply_gates(std::span<const Pair> pairs, Rows matrix, Execution& execution) const;
  void multiply_lone(std::span<const Pair> pairs, Rows matrix, Execution& execution) const;
  void enter(size_t one, size_t other, double sum, Rows matrix) const;

  const RidgeSamples* samples_ = nullptr;
  size_t ridges_ = 0, tiles_ = 0;
  std::vector<size_t> gates_, lone_;  // Each gate's first unknown, and each lone derivative's.
  AlignedVector<float> kept_;
};

}  // namespace snell

// The search for the best knot in one column, under one parent term.
//
// Friedman's update (1991, section 3.9) gives a vector's product with the hinge at every knot from running
// sums. Here those sums run over bins, which one pass over the rows fills in the rows' own order. Each
// hinge's products with the basis are remembered, so a step of the forward pass pays only for the terms it
// added.
#pragma once

#include <array>

#include "snell/tools/mars/mars_basis.hpp"
#include "snell/tools/mars/mars_data.hpp"

namespace snell::mars {

// A product of factors that lies in the basis, on the rows where it is not zero.
struct Parent {
  std::vector<MarsFactor> factors;
  std::vector<std::uint32_t> rows;
  std::vector<double> values;
};

struct Candidate {
  // The fall in the residual sum of squares.
  double gain = 0;
  MarsFactor factor{};
  // Whether the hinge's mirror image enters with it.
  bool pair = false;
};

class KnotSearch {
 public:
  KnotSearch(const Data& data, const MarsSettings& settings, const Parent& parent, size_t column)
      : data_(data), settings_(settings), parent_(parent), column_(column) {}

  const Parent& parent() const { return parent_; }
  // Whether nothing has changed since the last update.
  bool is_current(const Basis& basis) const { return directions_seen_ == basis.size() && !withdrew_; }
  // Takes in the directions added since the last call.
  void update(const Basis& basis, Execution& execution);
  Candidate best(bool room_for_pair) const;
  // Never offers this factor again, nor the knots close to it.
  void withdraw(const MarsFactor& factor);

 private:
  // A possible term, less its projection on the basis.
  struct Remainder {
    double squares = 0;
    double negligible = 0;  // The squares at which it lies in the basis.
    double target = 0;      // Its product with the target.

    bool is_new() const { return squares > negligible; }
    double gain() const { return is_new() ? target * target / squares : 0; }
  };
  struct Hinge : Remainder {
    double line = 0;  // Its product with line_.
    size_t edge = 0;
  };
  // Two vectors are swept at once, since a step usually adds two.
  using Two = std::array<double, 2>;
  struct BinSums {
    Two plain{};
    Two by_offset{};
  };
  struct Products {
    Two line{};
    std::vector<Two> hinges;  // By edge.
  };

  const Column& column() const { return data_.columns[column_]; }
  // Given the line, either hinge at a knot spans the other. The one that points away from the centre is the
  // smaller, so it loses fewer digits, and an outlier cannot swamp it.
  int sign(size_t edge) const { return column().edges[edge] < centre_ ? -1 : 1; }
  void start();
  // The observations that a knot needs on each side, and those on which the parent is not zero.
  double end_span() const;
  double support() const;
  std::vector<size_t> allowed_edges() const;
  Products products(const std::vector<BinSums>& sums) const;

  const Data& data_;
  const MarsSettings& settings_;
  const Parent& parent_;
  size_t column_;
  size_t directions_seen_ = 0;
  bool line_allowed_ = true;
  bool withdrew_ = false;
  double centre_ = 0;
  Remainder line_;  // parent * (x - centre)
  std::vector<Hinge> hinges_;
};

}  // namespace snell::mars

// A linear function of the state's coordinates, whose weights are known at the start of a step. A view of a
// Gaussian surprise is Gaussian, however its weights were chosen.
#pragma once

#include <utility>
#include <vector>

#include "snell/core/paths.hpp"

namespace snell {

// The weights that differ between paths are kept in rows of *notes*.
struct View {
  enum class Kind {
    coordinate,  // The coordinate `first`.
    rank,        // The coordinate first + a, where a is the asset that the rank in the note names.
    sum,         // The first `terms` coordinates, each times the weight in one note.
  };

  Kind kind;
  size_t first = 0, terms = 0;
  size_t note = 0;       // The first of its notes.
  bool from_top = true;  // Whether a rank counts from the largest.
  // A sum's weights, if all paths share them: one set, or one for each step.
  std::vector<double> shared = {};

  std::span<const double> shared_weights(size_t step) const {
    return {&shared[shared.size() > terms ? step * terms : 0], terms};
  }
  // What it shows of rows that go by coordinate.
  void project(ConstRows rows, ConstRows notes, size_t n, double* out) const;
};

// Sums over paths of a mean's derivatives in the coordinates: the gradient, and the lower triangle of a full
// Hessian.
struct MeanDerivatives {
  double *gradient, *hessian;
};

// Two views, the later one first.
using ViewPair = std::pair<size_t, size_t>;

}  // namespace snell

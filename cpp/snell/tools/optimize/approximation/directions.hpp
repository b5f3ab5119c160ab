// The sequences of Xiong's general form: d_n perturbs the point, and r_n carries the update.
#pragma once

#include <memory>

#include "snell/core/stream.hpp"
#include "snell/tools/optimize/approximation/problem.hpp"

namespace snell::optimize {

class Directions {
 public:
  virtual ~Directions() = default;

  // Writes d_n and r_n, counting from 0.
  virtual void fill(size_t n, std::span<double> perturbation, std::span<double> update) const = 0;
  // The one-measurement form renews its baseline after this many updates. Where they sum to zero, the
  // baseline cancels.
  virtual size_t baseline_span() const = 0;
  // The rho in mean(r d') = rho I.
  virtual double gain() const { return 1; }
  virtual double largest_entry() const { return 1; }
};

// The rows of a two-level orthogonal array of strength 2. With `balanced`, each row is followed by its
// negative, which gives strength 3 and so the one-measurement conditions (D4) and (E3).
std::unique_ptr<Directions> orthogonal_directions(size_t dimension, bool balanced);
// Spall's independent signs.
std::unique_ptr<Directions> random_directions(const Stream& stream);
// The axes in turn.
std::unique_ptr<Directions> coordinate_directions(size_t dimension);
// One period of each sequence, a direction per row.
std::unique_ptr<Directions> listed_directions(Vector perturbations, Vector updates, size_t dimension);

}  // namespace snell::optimize

// From the exact Gaussian means of a step's functions to a martingale, under a model whose step is not
// Gaussian.
//
// With a *pivot* y, such as Heston's next variance, the step is Gaussian given y. A function h then has the
// exact conditional mean g(y). Let q be the parabola through g at three values of y. Its mean is exact too,
// since y's mean and variance are known. The increment is [h - g(y)] + [q(y) - E q], and only g - q goes
// unhedged.
//
// With a *remainder*, h sees a Gaussian stand-in for the step, and what that misses has mean 0. The increment
// gains the remainder times the gradient of h's mean, which is known before the step.
#pragma once

#include <functional>

#include "snell/inputs/gaussian_inputs.hpp"

namespace snell {

class StepMeans {
 public:
  // Writes a row for each function: its mean under this Gaussian law of the inputs.
  using Gaussian = std::function<void(ConstRows law, Rows scratch, Rows out)>;

  // A step has at most this many functions.
  StepMeans(const GaussianInputs& inputs, size_t functions) : inputs_(&inputs), functions_(functions) {}

  // The notes go from `expect` to `correct`. The scratch is what it needs besides that of the Gaussian means.
  size_t note_rows() const { return functions_ * (inputs_->pivots() ? kNodes : hedges() ? 1 : 0); }
  size_t scratch_rows() const { return note_rows() > 0 ? inputs_->law_rows() + functions_ + kNodes + 2 : 0; }

  struct Step {
    size_t index, functions, paths;
    ConstRows forecast;
    const Gaussian& gaussian;
  };
  void expect(const Step& step, Rows scratch, Rows notes, Rows out) const;
  // Adds to the functions' values, so that their means are those that `expect` gave.
  void correct(const Step& step, const PathBlock& paths, const Workspace& work, ConstRows notes, Rows scratch,
               Rows values) const;

 private:
  static constexpr size_t kNodes = 3;

  bool hedges() const { return inputs_->problem().shape().remainder; }
  void place_nodes(const Step& step, Rows nodes) const;
  void add_parabola(const Step& step, ConstRows nodes, const double* place, ConstRows notes, double* scratch,
                    Rows out) const;

  const GaussianInputs* inputs_;
  size_t functions_;
};

}  // namespace snell

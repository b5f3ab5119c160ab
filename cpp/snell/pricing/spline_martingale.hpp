// Ehrlichman's (2008, chapter 3) martingale: each step adds a spline of Gaussian inputs, less its exact mean.
#pragma once

#include "snell/pricing/spline_step.hpp"
#include "snell/pricing/strategy.hpp"

namespace snell {

// By regime, then step. A knock-in has a second regime, for paths that have touched the barrier.
using Splines = std::vector<std::vector<RidgeSpline>>;

inline size_t regimes(const Problem& problem) { return problem.knocks_in() ? 2 : 1; }

class SplineMartingale : public Martingale {
 public:
  SplineMartingale(const Problem& problem, size_t leaders, const Splines& splines);
  SplineMartingale(const SplineMartingale&) = delete;
  SplineMartingale& operator=(const SplineMartingale&) = delete;

  size_t note_rows() const override { return inputs_.rows() + steps_.size() - 1; }
  size_t scratch_rows() const override { return std::max(inputs_.scratch_rows(), inputs_.count() + 1); }
  void expect(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows notes,
              double* out) const override;
  void realise(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, ConstRows notes,
               double* out) const override;

 private:
  GaussianInputs inputs_;
  std::vector<std::vector<SplineStep>> steps_;
};

}  // namespace snell

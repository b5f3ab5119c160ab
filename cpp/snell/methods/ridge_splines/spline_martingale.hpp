// Ehrlichman's (2008, chapter 3) martingale: each step adds a spline of Gaussian inputs, less its exact mean.
#pragma once

#include "snell/engine/strategy.hpp"
#include "snell/methods/ridge_splines/spline_step.hpp"

namespace snell {

// By regime, then step.
using Splines = std::vector<std::vector<RidgeSpline>>;

class SplineMartingale : public Martingale {
 public:
  SplineMartingale(const Problem& problem, InputPlan plan, const Splines& splines);
  SplineMartingale(const SplineMartingale&) = delete;
  SplineMartingale& operator=(const SplineMartingale&) = delete;

  size_t note_rows() const override { return inputs_.rows() + (steps_.size() > 1 || hedges() ? 2 : 0); }
  size_t scratch_rows() const override {
    return std::max(inputs_.scratch_rows(), 2 + inputs_.law_rows() + inputs_.count());
  }
  void expect(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows notes,
              Rows out) const override;
  void realise(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, ConstRows notes,
               Rows out) const override;
  size_t derivative_rows() const override;
  void differentiate(size_t step, ConstRows notes, const Paths& paths, Rows scratch,
                     const MeanDerivatives& out) const override;

 private:
  // After the forecast, the notes may hold the regime and the mean.
  size_t regime_row() const { return inputs_.rows(); }
  size_t mean_row() const { return inputs_.rows() + 1; }
  bool hedges() const { return inputs_.problem().shape().remainder; }
  // `scratch` has a row more than the inputs.
  void mean(size_t step, ConstRows forecast, const double* regime, size_t n, Rows scratch, double* out) const;
  void hedge_remainder(size_t step, ConstRows notes, size_t n, const Workspace& work, Rows scratch,
                       double* out) const;
  GaussianInputs inputs_;
  std::vector<std::vector<SplineStep>> steps_;
};

}  // namespace snell

// Ehrlichman's (2008, chapter 3) martingale: each step adds a spline of Gaussian inputs, less its exact mean.
#pragma once

#include "snell/engine/strategy.hpp"
#include "snell/methods/ridge_splines/spline_step.hpp"
#include "snell/methods/ridge_splines/step_means.hpp"

namespace snell {

// By regime, then step.
using Splines = std::vector<std::vector<RidgeSpline>>;

class SplineMartingale : public Martingale {
 public:
  SplineMartingale(const Problem& problem, InputPlan plan, const Splines& splines);
  SplineMartingale(const SplineMartingale&) = delete;
  SplineMartingale& operator=(const SplineMartingale&) = delete;

  size_t note_rows() const override { return mean_row() + means_.note_rows(); }
  size_t scratch_rows() const override {
    const size_t controls = inputs_.controls() + inputs_.control_scratch_rows();
    return std::max(inputs_.scratch_rows(), 2 + inputs_.count() + std::max(means_.scratch_rows(), controls));
  }
  void expect(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows notes,
              Rows out) const override;
  void realise(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, ConstRows notes,
               Rows out) const override;
  size_t derivative_rows() const override;
  void add_controls(size_t step, const PathBlock& paths, const Workspace& work, Rows scratch, ConstRows notes,
                    double* out) const override;
  void differentiate(size_t step, ConstRows notes, const Paths& paths, Rows scratch,
                     const MeanDerivatives& out) const override;

 private:
  // After the forecast, the notes hold the regime if there are two, and then the notes of the means.
  size_t regime_row() const { return inputs_.rows(); }
  size_t mean_row() const { return inputs_.rows() + steps_.size() - 1; }
  // The rows are the inputs, the controls, and scratch.
  void realise_inputs(size_t step, const PathBlock& paths, const Workspace& work, ConstRows notes,
                      Rows out) const;
  // Its scratch has a row more than the inputs.
  StepMeans::Gaussian gaussian(size_t step, ConstRows notes, size_t n) const;

  GaussianInputs inputs_;
  StepMeans means_{inputs_, 1};
  std::vector<std::vector<SplineStep>> steps_;
};

}  // namespace snell

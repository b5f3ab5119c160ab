// The spline martingale for a contract with modes. Each mode that is live after a date has a function of the
// next step's inputs, and its martingale adds that function less its exact mean.
//
// A few modes have a spline each. Many share the terms of a few splines, and each has its own coefficients on
// those: a step then costs one set of hinges and one product of matrices, however many modes there are.
#pragma once

#include "snell/contracts/agenda/agenda.hpp"
#include "snell/methods/ridge_splines/ridge_splines.hpp"

namespace snell {

struct ModeFit {
  Splines splines;  // By group of modes, then step.
  // By step. Empty where each mode is a group; otherwise by mode, then by the terms that `shared_terms`
  // lists.
  std::vector<std::vector<double>> mixtures;
};

// The constant, each input, and each edge and ridge that the groups' splines use, each as a spline by itself.
std::vector<RidgeSpline> shared_terms(const Splines& splines, size_t step);

// One step's functions, a row for each live mode.
class ModeStep {
 public:
  ModeStep(const GaussianInputs& inputs, size_t step, const ModeFit& fit, size_t modes);

  // The terms that the functions are made of, each one's coefficient in a row, and the rows of scratch that
  // `value` and `gaussian` need.
  size_t terms() const { return terms_.size(); }
  const SplineStep& term(size_t k) const { return terms_[k]; }
  double coefficient(size_t row, size_t k) const {
    return mixture_.empty() ? (row == k ? 1 : 0) : mixture_[row * terms() + k];
  }
  size_t scratch_rows(size_t inputs) const { return inputs + (mixture_.empty() ? 0 : terms()); }
  void value(ConstRows realised, ConstRows forecast, size_t n, Rows scratch, Rows out) const;
  StepMeans::Gaussian gaussian(size_t n) const;

 private:
  void mix(ConstRows terms, size_t n, Rows out) const;

  size_t modes_;
  std::vector<SplineStep> terms_;
  std::vector<double> mixture_;
};

class ModeMartingale : public Martingale {
 public:
  ModeMartingale(const Problem& problem, InputPlan plan, const ModeFit& fit);
  ModeMartingale(const ModeMartingale&) = delete;
  ModeMartingale& operator=(const ModeMartingale&) = delete;

  size_t note_rows() const override { return inputs_.rows() + means_.note_rows(); }
  size_t scratch_rows() const override { return scratch_rows_; }
  void expect(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows notes,
              Rows out) const override;
  void realise(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, ConstRows notes,
               Rows out) const override;
  size_t derivative_rows() const override;
  void differentiate(size_t step, ConstRows notes, const Paths& paths, Rows scratch,
                     const MeanDerivatives& out) const override;

 private:
  const Agenda* agenda_;
  GaussianInputs inputs_;
  StepMeans means_;
  std::vector<ModeStep> steps_;
  size_t scratch_rows_ = 0;
  size_t probe_rows_ = 0;  // For `hedge_jump_miss`: one for each mode if the model jumps.
};

// Going back from the last date, each mode's function is fitted to the value before the next date's events,
// which the next step's exact means give with no noise. There are at most `groups` splines for a step.
ModeFit fit_mode_splines(const Problem& problem, const RidgeSettings& settings, size_t groups,
                         const Stream& stream, Execution& execution);

}  // namespace snell

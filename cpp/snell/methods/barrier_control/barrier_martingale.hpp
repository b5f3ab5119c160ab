// Kim's (2006, section 3.2) martingale for a knock-out option: the value at each date is taken to be a power
// function of the price while the option lives, and the payoff itself at the last date.
#pragma once

#include "snell/engine/strategy.hpp"
#include "snell/methods/barrier_control/barrier_step.hpp"

namespace snell::variance {

class BarrierMartingale : public Martingale {
 public:
  // One function for the end of each step.
  BarrierMartingale(const Problem& problem, const KnockOutTerms& terms, std::vector<PowerFunction> functions);

  size_t note_rows() const override { return inputs_.rows(); }
  size_t scratch_rows() const override;
  void expect(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows notes,
              Rows out) const override;
  void realise(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, ConstRows notes,
               Rows out) const override;

 private:
  GaussianInputs inputs_;
  std::vector<BarrierStep> steps_;
  std::vector<PowerFunction> functions_;
};

}  // namespace snell::variance

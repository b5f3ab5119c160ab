// The stochastic mesh: backward induction over the states of independent paths.
#pragma once

#include "snell/engine/strategy.hpp"
#include "snell/methods/mesh/expectation.hpp"

namespace snell {

// A layer for each step. The same stream must be given to the rule, which shares the mesh's transitions.
std::vector<double> fit_mesh(const MeshPlan& plan, const Stream& stream, Execution& execution);

// One mesh's estimate of the value of waiting at date 0.
double estimate_by_mesh(MeshPlan plan, const Stream& stream, Execution& execution);

// The path estimator's rule. Its dates are those of the plan's problem from `first` on.
class MeshRule : public Rule {
 public:
  MeshRule(std::shared_ptr<const MeshPlan> plan, std::vector<double> table, const Stream& stream,
           size_t first, Execution& execution);

  Continuation evaluator(Execution& execution) const override;

 private:
  std::shared_ptr<const MeshPlan> plan_;
  std::vector<double> table_;
  Stream transitions_;
  size_t first_;
  std::vector<MeshStep> steps_;
};

}  // namespace snell

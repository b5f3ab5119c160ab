#include "snell/methods/barrier_control/barrier_martingale.hpp"

#include "snell/core/require.hpp"

namespace snell::variance {

BarrierMartingale::BarrierMartingale(const Problem& problem, const KnockOutTerms& terms,
                                     std::vector<PowerFunction> functions)
    : inputs_(problem, terms.inputs), functions_(std::move(functions)) {
  require(functions_.size() == problem.last(), "the policy's control does not match the dates");
  for (size_t step = 0; step < problem.last(); ++step) {
    if (steps_.emplace_back(inputs_, terms, step).pays()) functions_[step] = steps_.back().payoff();
  }
}

size_t BarrierMartingale::scratch_rows() const {
  return std::max({inputs_.scratch_rows(), inputs_.count(), 1 + BarrierStep::kScratchRows});
}

void BarrierMartingale::expect(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows notes,
                               Rows out) const {
  inputs_.forecast(step, paths, work, scratch, notes);
  steps_[step].variances(notes, paths.size, scratch[0]);
  steps_[step].mean(functions_[step], notes[0], scratch[0], paths.size, scratch.from(1), out[0]);
}

void BarrierMartingale::realise(size_t step, const PathBlock& paths, Workspace& work, Rows scratch,
                                ConstRows notes, Rows out) const {
  inputs_.realise(notes, paths, work, scratch);
  steps_[step].value(functions_[step], scratch[0], paths.size, out[0]);
}

}  // namespace snell::variance

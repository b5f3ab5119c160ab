#include "snell/pricing/spline_martingale.hpp"

#include "snell/core/require.hpp"

namespace snell {
namespace {

void choose_where(const double* touched, const double* other, size_t n, double* out) {
  for (size_t i = 0; i < n; ++i) out[i] = touched[i] != 0 ? other[i] : out[i];
}

}  // namespace

SplineMartingale::SplineMartingale(const Problem& problem, size_t leaders, const Splines& splines)
    : inputs_(problem, leaders), steps_(splines.size()) {
  require(splines.size() == regimes(problem), "the policy's splines do not match the barrier");
  for (size_t regime = 0; regime < splines.size(); ++regime) {
    require(splines[regime].size() == problem.last(), "the policy's splines do not match the dates");
    for (size_t step = 0; step < problem.last(); ++step)
      steps_[regime].emplace_back(inputs_, step, splines[regime][step]);
  }
}

void SplineMartingale::expect(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows notes,
                              double* out) const {
  const size_t n = paths.size;
  inputs_.forecast(step, paths, work, scratch, notes);
  steps_[0][step].mean(notes, n, scratch.from(1), out);
  if (steps_.size() == 1) return;
  copy(paths.state[inputs_.problem().touched_row()], n, notes[inputs_.rows()]);
  steps_[1][step].mean(notes, n, scratch.from(1), scratch[0]);
  choose_where(notes[inputs_.rows()], scratch[0], n, out);
}

void SplineMartingale::realise(size_t step, const PathBlock& paths, Workspace& work, Rows scratch,
                               ConstRows notes, double* out) const {
  const size_t n = paths.size;
  inputs_.realise(notes, n, work, scratch.from(1));
  steps_[0][step].value(scratch.from(1), notes, n, out);
  if (steps_.size() == 1) return;
  steps_[1][step].value(scratch.from(1), notes, n, scratch[0]);
  choose_where(notes[inputs_.rows()], scratch[0], n, out);
}

}  // namespace snell

#include "snell/methods/ridge_splines/spline_martingale.hpp"

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

void choose_where(const double* regime, const double* other, size_t n, double* out) {
  for (size_t i = 0; i < n; ++i) out[i] = regime[i] != 0 ? other[i] : out[i];
}

}  // namespace

SplineMartingale::SplineMartingale(const Problem& problem, InputPlan plan, const Splines& splines)
    : inputs_(problem, std::move(plan)), steps_(splines.size()) {
  require(splines.size() == problem.right().regimes().size(),
          "the policy's splines do not match the contract");
  for (size_t regime = 0; regime < splines.size(); ++regime) {
    require(splines[regime].size() == problem.last(), "the policy's splines do not match the dates");
    for (size_t step = 0; step < problem.last(); ++step)
      steps_[regime].emplace_back(inputs_, step, splines[regime][step]);
  }
}

void SplineMartingale::mean(size_t step, ConstRows forecast, const double* regime, size_t n, Rows scratch,
                            double* out) const {
  steps_[0][step].mean(forecast, n, scratch.from(1), out);
  if (steps_.size() == 1) return;
  steps_[1][step].mean(forecast, n, scratch.from(1), scratch[0]);
  choose_where(regime, scratch[0], n, out);
}

void SplineMartingale::expect(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows notes,
                              Rows values) const {
  double* out = values[0];
  const size_t n = paths.size;
  inputs_.forecast(step, paths, work, scratch, notes);
  if (steps_.size() > 1) copy(inputs_.problem().right().triggered(paths), n, notes[regime_row()]);
  mean(step, notes, notes[regime_row()], n, scratch, out);
  if (hedges()) copy(out, n, notes[mean_row()]);
}

void SplineMartingale::realise(size_t step, const PathBlock& paths, Workspace& work, Rows scratch,
                               ConstRows notes, Rows values) const {
  double* out = values[0];
  const size_t n = paths.size;
  inputs_.realise(notes, n, work, scratch.from(1));
  const std::optional<Crossings> crossings = inputs_.problem().contract().crossings(step, work);
  steps_[0][step].value(scratch.from(1), notes, crossings, n, out);
  if (steps_.size() > 1) {
    steps_[1][step].value(scratch.from(1), notes, crossings, n, scratch[0]);
    choose_where(notes[regime_row()], scratch[0], n, out);
  }
  if (hedges()) hedge_remainder(step, notes, n, work, scratch, out);
}

size_t SplineMartingale::derivative_rows() const {
  size_t rows = 0;
  for (const std::vector<SplineStep>& steps : steps_) {
    for (const SplineStep& step : steps) rows = std::max(rows, differentiation_rows(inputs_, step));
  }
  return rows;
}

void SplineMartingale::differentiate(size_t step, ConstRows notes, const Paths& paths, Rows scratch,
                                     const MeanDerivatives& out) const {
  const auto factor = [&](size_t regime, size_t i) {
    return steps_.size() == 1 || (notes[regime_row()][i] != 0) == (regime != 0) ? paths.factors[i] : 0;
  };
  differentiate_splines(
      inputs_, steps_.size(), [&](size_t regime) -> const SplineStep& { return steps_[regime][step]; },
      factor, notes, paths.size, scratch, out);
}

// Adds the remainder times the gradient of the conditional mean. The gradient is known before the step, so
// the product has mean 0.
void SplineMartingale::hedge_remainder(size_t step, ConstRows notes, size_t n, const Workspace& work,
                                       Rows scratch, double* out) const {
  const auto& math = simd::arithmetic();
  const Rows moved = scratch.from(1);
  inputs_.move_by_remainder(notes, kNudge, n, work, scratch[0], moved);
  mean(step, moved, notes[regime_row()], n, moved.from(inputs_.law_rows()), scratch[0]);
  math.accumulate(notes[mean_row()], -1, 0, n, scratch[0]);
  math.accumulate(scratch[0], 1 / kNudge, 0, n, out);
}

}  // namespace snell

#include "snell/methods/ridge_splines/spline_martingale.hpp"

#include "snell/core/require.hpp"
#include "snell/models/jump_miss.hpp"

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

StepMeans::Gaussian SplineMartingale::gaussian(size_t step, ConstRows notes, size_t n) const {
  return [=, this](ConstRows law, Rows scratch, Rows out) {
    steps_[0][step].mean(law, n, scratch.from(1), out[0]);
    if (steps_.size() == 1) return;
    steps_[1][step].mean(law, n, scratch.from(1), scratch[0]);
    choose_where(notes[regime_row()], scratch[0], n, out[0]);
  };
}

void SplineMartingale::expect(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows notes,
                              Rows values) const {
  const size_t n = paths.size;
  inputs_.forecast(step, paths, work, scratch, notes);
  if (steps_.size() > 1) copy(inputs_.problem().right().triggered(paths), n, notes[regime_row()]);
  means_.expect({step, 1, n, notes, gaussian(step, notes, n)}, scratch, notes.from(mean_row()), values);
}

void SplineMartingale::realise_inputs(size_t step, const PathBlock& paths, const Workspace& work,
                                      ConstRows notes, Rows out) const {
  const Rows controls = out.from(inputs_.count());
  inputs_.realise(notes, paths, work, out);
  inputs_.fill_controls(step, notes, out, paths.size, work, controls.from(inputs_.controls()), controls);
}

void SplineMartingale::realise(size_t step, const PathBlock& paths, Workspace& work, Rows scratch,
                               ConstRows notes, Rows values) const {
  const size_t n = paths.size;
  const Rows realised = scratch.from(1), controls = realised.from(inputs_.count());
  realise_inputs(step, paths, work, notes, realised);
  const double* jumps = inputs_.jumps(step, work);
  const auto value = [&](const std::optional<Crossings>& crossings, Rows own) {
    for (size_t regime = 0; regime < steps_.size(); ++regime) {
      double* out = regime == 0 ? own[0] : scratch[0];
      steps_[regime][step].value(realised, notes, {crossings, jumps}, n, out);
      steps_[regime][step].add_controls(controls, n, out);
    }
    if (steps_.size() > 1) choose_where(notes[regime_row()], scratch[0], n, own[0]);
  };
  value(inputs_.problem().contract().crossings(step, work), values);
  if (jumps != nullptr) {
    // A crossing depends on the jump itself, so the probes must not see it.
    hedge_jump_miss(work.draws.from(0), n, realised[0], 1, std::bind_front(value, std::nullopt),
                    controls.from(inputs_.controls()), values);
  }
  means_.correct({step, 1, n, notes, gaussian(step, notes, n)}, paths, work, notes.from(mean_row()), scratch,
                 values);
}

void SplineMartingale::add_controls(size_t step, const PathBlock& paths, const Workspace& work, Rows scratch,
                                    ConstRows notes, double* out) const {
  if (inputs_.controls() == 0) return;
  const size_t n = paths.size;
  const Rows realised = scratch.from(1), controls = realised.from(inputs_.count());
  realise_inputs(step, paths, work, notes, realised);
  copy(out, n, scratch[0]);
  steps_[0][step].add_controls(controls, n, out);
  if (steps_.size() == 1) return;
  steps_[1][step].add_controls(controls, n, scratch[0]);
  choose_where(notes[regime_row()], scratch[0], n, out);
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

}  // namespace snell

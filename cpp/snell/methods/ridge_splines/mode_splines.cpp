#include "snell/methods/ridge_splines/mode_splines.hpp"

#include "snell/core/require.hpp"
#include "snell/models/jump_miss.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {

std::vector<RidgeSpline> shared_terms(const Splines& splines, size_t step) {
  const size_t width = splines[0][step].width(), edges = splines[0][step].growth.size();
  std::vector<RidgeSpline> terms;
  const auto add = [&]() -> RidgeSpline& { return terms.emplace_back(width - 1, edges); };
  for (size_t a = 0; a < width; ++a) add().linear[a] = 1;
  // Modes may jump by different amounts at an edge, and so it has a plain step besides each group's own term.
  for (size_t e = 0; e < edges; ++e) {
    if (std::ranges::any_of(splines, [&](const auto& group) { return group[step].uses_edge(e); }))
      add().edge(e)[0] = 1;
  }
  for (const std::vector<RidgeSpline>& group : splines) {
    const RidgeSpline& spline = group[step];
    for (size_t e = 0; e < edges; ++e) {
      if (!spline.uses_edge(e)) continue;
      RidgeSpline& term = add();
      std::copy_n(spline.edge(e), width, term.edge(e));
      term.growth[e] = spline.growth[e];
    }
    for (size_t j = 0; j < spline.weights.size(); ++j) {
      if (spline.weights[j] == 0) continue;
      RidgeSpline& term = add();
      term.ridges.assign(spline.ridge(j), spline.ridge(j) + width);
      term.weights = {1};
      term.soft = spline.soft;
    }
  }
  return terms;
}

ModeStep::ModeStep(const GaussianInputs& inputs, size_t step, const ModeFit& fit, size_t modes)
    : modes_(modes), mixture_(fit.mixtures[step]) {
  if (mixture_.empty()) {
    for (size_t mode = 0; mode < std::min(modes, fit.splines.size()); ++mode)
      terms_.emplace_back(inputs, step, fit.splines[mode][step]);
  } else {
    for (const RidgeSpline& term : shared_terms(fit.splines, step)) terms_.emplace_back(inputs, step, term);
  }
  require(mixture_.empty() ? terms() == modes : mixture_.size() == modes * terms(),
          "the policy's splines do not match this contract's modes");
}

void ModeStep::mix(ConstRows terms, size_t n, Rows out) const {
  if (!mixture_.empty()) simd::arithmetic().transform(mixture_.data(), modes_, terms_.size(), terms, n, out);
}

void ModeStep::value(ConstRows realised, ConstRows forecast, size_t n, Rows scratch, Rows out) const {
  const Rows own = mixture_.empty() ? out : scratch;
  for (size_t k = 0; k < terms(); ++k) terms_[k].value(realised, forecast, {}, n, own[k]);
  mix(own, n, out);
}

StepMeans::Gaussian ModeStep::gaussian(size_t n) const {
  return [this, n](ConstRows law, Rows scratch, Rows out) {
    const Rows own = mixture_.empty() ? out : scratch;
    for (size_t k = 0; k < terms(); ++k) terms_[k].mean(law, n, scratch.from(scratch_rows(0)), own[k]);
    mix(own, n, out);
  };
}

ModeMartingale::ModeMartingale(const Problem& problem, InputPlan plan, const ModeFit& fit)
    : agenda_(&Agenda::of(problem)),
      inputs_(problem, std::move(plan)),
      means_(inputs_, agenda_->modes().size()) {
  require(inputs_.returning_edges() == 0 && std::ranges::none_of(inputs_.edges(), &Edge::diffusive) &&
              inputs_.controls() == 0 && !fit.splines.empty() && fit.splines[0].size() == problem.last() &&
              fit.mixtures.size() == problem.last(),
          "the policy's splines do not match the dates");
  for (size_t step = 0; step < problem.last(); ++step) {
    const ModeStep& own = steps_.emplace_back(inputs_, step, fit, agenda_->live_after(step).size());
    if (!problem.model().law(step).jumps.empty()) probe_rows_ = agenda_->modes().size();
    scratch_rows_ = std::max(scratch_rows_, own.scratch_rows(inputs_.count()));
  }
  scratch_rows_ = std::max(inputs_.scratch_rows(),
                           std::max(inputs_.count() + probe_rows_, means_.scratch_rows()) + scratch_rows_);
}

void ModeMartingale::expect(size_t step, const PathBlock& paths, Workspace& work, Rows scratch, Rows notes,
                            Rows out) const {
  inputs_.forecast(step, paths, work, scratch, notes);
  means_.expect(
      {step, agenda_->live_after(step).size(), paths.size, notes, steps_[step].gaussian(paths.size)}, scratch,
      notes.from(inputs_.rows()), out);
}

size_t ModeMartingale::derivative_rows() const {
  size_t rows = inputs_.derivative_rows() + 1 + inputs_.pull_back_rows();
  for (const ModeStep& step : steps_) {
    for (size_t k = 0; k < step.terms(); ++k)
      rows = std::max(rows, differentiation_rows(inputs_, step.term(k)));
  }
  return rows;
}

void ModeMartingale::differentiate(size_t step, ConstRows notes, const Paths& paths, Rows scratch,
                                   const MeanDerivatives& out) const {
  const ModeStep& own = steps_[step];
  const auto factor = [&](size_t k, size_t i) {
    return paths.factors[i] * own.coefficient(static_cast<size_t>(paths.rows[i]), k);
  };
  differentiate_splines(inputs_, own.terms(), std::bind_front(&ModeStep::term, &own), factor, notes,
                        paths.size, scratch, out);
}

void ModeMartingale::realise(size_t step, const PathBlock& paths, Workspace& work, Rows scratch,
                             ConstRows notes, Rows out) const {
  const size_t n = paths.size;
  inputs_.realise(notes, paths, work, scratch);
  const size_t modes = agenda_->live_after(step).size();
  const Rows probes = scratch.from(inputs_.count());
  const auto value = [&](Rows own) { steps_[step].value(scratch, notes, n, probes.from(probe_rows_), own); };
  value(out);
  if (probe_rows_ > 0) hedge_jump_miss(work.draws.from(0), n, scratch[0], modes, value, probes, out);
  means_.correct({step, modes, n, notes, steps_[step].gaussian(n)}, paths, work, notes.from(inputs_.rows()),
                 scratch, out);
}

}  // namespace snell

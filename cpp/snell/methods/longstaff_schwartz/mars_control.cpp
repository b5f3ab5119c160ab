#include "snell/methods/longstaff_schwartz/mars_control.hpp"

#include "snell/simd/arithmetic.hpp"
#include "snell/tools/mars/discriminants.hpp"
#include "snell/tools/mars/mars.hpp"

namespace snell {

MarsControl::MarsControl(const Problem& problem, InputPlan plan, bool lda, size_t paths, const Stream& stream,
                         Execution& execution)
    : inputs_(problem, std::move(plan)),
      lda_(lda),
      execution_(&execution),
      set_(inputs_, paths, TrainingSet::Paths::plain, stream, execution),
      splines_(problem.right().regimes().size(), std::vector<RidgeSpline>(problem.last())) {}

void MarsControl::fit(size_t step, std::span<const double> cash, std::span<double> control) {
  const size_t n = set_.paths();
  std::vector<double> values(n), weights(n);
  // The thesis fits the cash flows as they are. Less the later martingale, they have the same mean and less
  // noise.
  for (size_t i = 0; i < n; ++i) values[i] = (cash[i] - control[i]) / set_.discount(step, i);
  for (size_t regime = 0; regime < splines_.size(); ++regime) {
    // At date 0 all paths are in one regime, so each regime may have them all.
    for (size_t i = 0; i < n; ++i)
      weights[i] =
          step == 0 || set_.facts(step - 1)[OneRight::kTriggered][i] == static_cast<double>(regime) ? 1 : 0;
    splines_[regime][step] = fit_spline(step, values, weights);
    const SplineStep spline(inputs_, step, splines_[regime][step]);
    const ConstRows realised = set_.realised(step);
    set_.visit_means(step, spline, *execution_, [&](size_t first, size_t count, const double* means) {
      AlignedVector<double> reached(padded(count));
      spline.value({realised.data + first, realised.stride}, {}, {}, count, reached.data());
      for (size_t k = 0; k < count; ++k)
        control[first + k] += weights[first + k] * set_.discount(step, first + k) * (reached[k] - means[k]);
    });
  }
}

// Each coordinate, and for each average its update by a geometric step, which is Gaussian in logarithms.
MarsControl::Directions MarsControl::canonical_directions(size_t step) const {
  Directions directions(inputs_.count(), std::vector<double>(inputs_.count()));
  for (size_t input = 0; input < inputs_.random(); ++input) directions[input][input] = 1;
  for (size_t input = inputs_.random(); input < inputs_.count(); ++input) {
    const size_t row = inputs_.plan().known[input - inputs_.random()].row;
    const std::vector<double> weights = inputs_.problem().contract().update_weights(row, step);
    std::copy_n(weights.begin() + 1, std::min(weights.size() - 1, inputs_.random()),
                directions[input].begin());
    directions[input][input] = weights[0];
  }
  return directions;
}

RidgeSpline MarsControl::fit_spline(size_t step, std::span<const double> values,
                                    std::span<const double> weights) const {
  const size_t count = inputs_.count(), n = values.size();
  RidgeSpline spline(count, 0);
  if (std::count(weights.begin(), weights.end(), 1.0) < 2) return spline;
  Directions directions = canonical_directions(step);
  if (lda_) {
    for (auto& direction : discriminants(set_.realised(step), count, values, weights))
      directions.push_back(std::move(direction));
  }
  Block columns(directions.size(), n);
  for (size_t d = 0; d < directions.size(); ++d) {
    simd::arithmetic().transform(directions[d].data(), 1, count, set_.realised(step), n, columns.from(d));
  }
  const MarsFit fit =
      fit_mars(columns.from(0), directions.size(), values, weights, {.threshold = 1e-4}, *execution_);
  spline.linear[0] = fit.intercept;
  for (const MarsTerm& term : fit.terms) {
    const MarsFactor& factor = term.factors[0];
    std::vector<double> level{-factor.knot};
    level.insert(level.end(), directions[factor.column].begin(), directions[factor.column].end());
    if (factor.sign == 0) {
      for (size_t a = 0; a <= count; ++a) spline.linear[a] += term.coefficient * level[a];
      continue;
    }
    for (const double entry : level) spline.ridges.push_back(factor.sign * entry);
    spline.weights.push_back(term.coefficient);
  }
  return spline;
}

}  // namespace snell

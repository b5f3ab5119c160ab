#include "snell/methods/ridge_splines/ridge_splines.hpp"

#include "snell/core/require.hpp"
#include "snell/methods/ridge_splines/training_set.hpp"
#include "snell/regression/ridge_fit.hpp"

namespace snell {
namespace {

// A call's value has no limit. Values of this many times the spot are rare, and must not take over the fit.
constexpr double kLargeValue = 3;
// The fit takes the root of a weight in single precision, so a weight falls by no more than this factor.
constexpr double kLargestDivisor = 1e20;

// On this many last dates the value changes fast. Before them a fit starts close to its end, and gets half
// the iterations; but the first step, which every path takes, gets as many as the last.
constexpr size_t kNearTheEnd = 6;

class BackwardFit {
 public:
  BackwardFit(const Problem& problem, const RidgeSettings& settings, const Stream& stream,
              Execution& execution)
      : problem_(problem),
        regimes_(problem.right().regimes()),
        settings_(settings),
        execution_(execution),
        inputs_(problem, settings.inputs),
        set_(inputs_, settings.paths, TrainingSet::Paths::spread, stream, execution),
        fitter_(settings.paths, {inputs_.count(), inputs_.edges(), inputs_.controls()}, stream.branch(2)),
        targets_(regimes_.size(), settings.paths),
        weights_(regimes_.size(), settings.paths) {}

  Splines run() {
    const size_t last = problem_.last();
    Splines splines(regimes_.size(), std::vector<RidgeSpline>(last));
    for (size_t regime = splines.size(); regime-- > 0;)
      set_targets(last - 1, regime, 0, settings_.paths, [&](size_t) { return regimes_[regime].lapse; });
    for (size_t step = last; step-- > 0;) {
      for (size_t regime = 0; regime < splines.size(); ++regime) {
        const RidgeData data{set_.realised(step), set_.thresholds(step), targets_[regime], weights_[regime],
                             set_.controls(step)};
        splines[regime][step] = fitter_.fit(data, splines[regime][std::min(step + 1, last - 1)],
                                            {settings_.ridges, iterations(step)}, execution_);
      }
      for (size_t regime = splines.size(); step > 0 && regime-- > 0;) {
        set_.visit_means(step, SplineStep(inputs_, step, splines[regime][step]), execution_,
                         [&](size_t first, size_t n, const double* means) {
                           set_targets(step - 1, regime, first, n, [&](size_t i) {
                             return set_.step_discount(step, i) * means[i - first];
                           });
                         });
      }
    }
    return splines;
  }

 private:
  size_t iterations(size_t step) const {
    const size_t left = problem_.last() - step;
    if (left <= kColdDates || step == 0) return settings_.iterations * kColdEffort;
    return left <= kNearTheEnd ? settings_.iterations : pieces(settings_.iterations, 2);
  }

  // The targets of a step are the values at its end, from waiting(path) there. Later regimes go first.
  //
  // Where the value V has no limit, a sample weighs 1 / (1 + (V / (kLargeValue * spot))^2), so that the fit
  // minimises the relative error among the large values and the absolute error among the others.
  template <class Waiting>
  void set_targets(size_t step, size_t regime, size_t first, size_t n, Waiting waiting) {
    const double inverse_size =
        problem_.contract().unbounded() ? 1 / (kLargeValue * problem_.shape().unit) : 0;
    const double *pays = set_.facts(step)[OneRight::kPays],
                 *triggered = set_.facts(step)[OneRight::kTriggered];
    const Regime& terms = regimes_[regime];
    for (size_t i = first; i < first + n; ++i) {
      const double later = waiting(i), now = terms.exercisable ? pays[i] : 0;
      double value = now > 0 && now > later ? now : later;
      if (triggered[i] != 0) value = after_trigger(regime, i, now, value);
      targets_[regime][i] = value;
      weights_[regime][i] =
          set_.weight(step, i) / (1 + std::min(value * value * inverse_size * inverse_size, kLargestDivisor));
    }
  }

  double after_trigger(size_t regime, size_t path, double paid, double otherwise) const {
    switch (regimes_[regime].on_trigger) {
      case Regime::OnTrigger::ends:
        return paid;
      case Regime::OnTrigger::next_regime:
        return targets_[regime + 1][path];
      case Regime::OnTrigger::nothing:
        break;
    }
    return otherwise;
  }

  const Problem& problem_;
  std::span<const Regime> regimes_;
  const RidgeSettings& settings_;
  Execution& execution_;
  GaussianInputs inputs_;
  TrainingSet set_;
  RidgeFitter fitter_;
  Block targets_, weights_;
};

}  // namespace

void require_valid(const Problem& problem, const RidgeSettings& settings) {
  require(problem.last() > 0 && settings.paths >= 2 * simd::kFitTile &&
              settings.paths % simd::kFitTile == 0 && settings.ridges > 0,
          "the settings of the fit are out of range");
}

Splines fit_ridge_splines(const Problem& problem, const RidgeSettings& settings, const Stream& stream,
                          Execution& execution) {
  require_valid(problem, settings);
  return BackwardFit(problem, settings, stream, execution).run();
}

}  // namespace snell

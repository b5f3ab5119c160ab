#include "snell/methods/ridge_splines/ridge_splines.hpp"

#include "snell/core/require.hpp"
#include "snell/methods/ridge_splines/training_set.hpp"
#include "snell/regression/ridge_fit.hpp"

namespace snell {
namespace {

// The last two dates have no good fit to start from.
constexpr size_t kColdDates = 2, kColdEffort = 2;
// A call's value has no limit. Values of this many times the spot are rare, and must not take over the fit.
constexpr double kLargeValue = 3;

class BackwardFit {
 public:
  BackwardFit(const Problem& problem, const RidgeSettings& settings, const Stream& stream,
              Execution& execution)
      : problem_(problem),
        settings_(settings),
        execution_(execution),
        inputs_(problem, settings.leaders),
        set_(inputs_, settings.paths, true, stream, execution),
        fitter_(settings.paths, inputs_.count(), inputs_.edges(), settings.ridges, stream.branch(2)),
        targets_(2, settings.paths),
        weights_(2, settings.paths) {}

  Splines run() {
    const size_t last = problem_.last();
    Splines splines(regimes(problem_), std::vector<RidgeSpline>(last));
    // At maturity, waiting earns nothing but the rebate of a knock-in that was never touched.
    const std::vector<double> ones(settings_.paths, 1);
    for (size_t regime = splines.size(); regime-- > 0;) {
      const bool unpaid = problem_.knocks_in() && regime == 0;
      aim(last - 1, regime, 0, ones.size(), ones.data(), unpaid ? problem_.barrier()->rebate : 0);
    }
    for (size_t step = last; step-- > 0;) {
      const size_t iterations = settings_.iterations * (step + kColdDates >= last ? kColdEffort : 1);
      for (size_t regime = 0; regime < splines.size(); ++regime) {
        const RidgeData data{set_.realised(step), set_.thresholds(step), targets_[regime], weights_[regime]};
        splines[regime][step] =
            fitter_.fit(data, splines[regime][std::min(step + 1, last - 1)], iterations, execution_);
      }
      const double discount = problem_.date(step + 1).discount / problem_.date(step).discount;
      for (size_t regime = splines.size(); step > 0 && regime-- > 0;) {
        set_.visit_means(step, SplineStep(inputs_, step, splines[regime][step]), execution_,
                         [&](size_t first, size_t n, const double* means) {
                           aim(step - 1, regime, first, n, means, discount);
                         });
      }
    }
    return splines;
  }

 private:
  // Sets the targets of this step from the value of waiting at its end. The touched regime goes first.
  void aim(size_t step, size_t regime, size_t first, size_t n, const double* means, double discount) {
    const PayoffTerms& payoff = problem_.payoff_terms();
    const bool unbounded = problem_.shape().logarithmic && payoff.kind == PayoffKind::call;
    const double inverse_size = unbounded ? 1 / (kLargeValue * problem_.shape().unit) : 0;
    const bool may_exercise = !problem_.knocks_in() || regime == 1;
    for (size_t i = first; i < first + n; ++i) {
      const double waiting = discount * means[i - first], now = may_exercise ? set_.intrinsic(step)[i] : 0;
      double value = now > 0 && now > waiting ? now : waiting;
      if (regime == 0 && set_.touched(step)[i] != 0) value = problem_.knocks_in() ? targets_[1][i] : now;
      targets_[regime][i] = value;
      weights_[regime][i] =
          set_.weight(step, i) / (1 + std::min(value * value * inverse_size * inverse_size, 1e20));
    }
  }

  const Problem& problem_;
  RidgeSettings settings_;
  Execution& execution_;
  GaussianInputs inputs_;
  TrainingSet set_;
  RidgeFitter fitter_;
  Block targets_, weights_;
};

}  // namespace

Splines fit_ridge_splines(const Problem& problem, const RidgeSettings& settings, const Stream& stream,
                          Execution& execution) {
  require(problem.last() > 0 && settings.paths >= 2 * simd::kFitTile &&
              settings.paths % simd::kFitTile == 0 && settings.ridges > 0 && settings.leaders > 0,
          "the settings of the fit are out of range");
  return BackwardFit(problem, settings, stream, execution).run();
}

}  // namespace snell

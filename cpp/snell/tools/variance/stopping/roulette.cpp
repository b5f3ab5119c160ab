#include "snell/tools/variance/stopping/roulette.hpp"

#include <numeric>

#include "snell/tools/variance/stopping/allocation.hpp"

namespace snell::variance {
namespace {

// Fitted weights stay below the inverse of this, so that what the pilot missed cannot ruin the run.
constexpr double kLeastSurvival = 0.005;

}  // namespace

Roulette::Roulette(const StageRule& continuation, const StoppingPilot& pilot, const Stages& stages,
                   Execution& execution)
    : continuation_(continuation) {
  if (!continuation) {
    fit(pilot, stages, execution);
    return;
  }
  const auto next = [&](size_t stage, const double* survival, double* out) {
    next_survival(stage, pilot.states[stage].from(0), survival, pilot.paths, out);
  };
  forecast_ = predict(pilot, stages, next, execution);
}

void Roulette::next_survival(size_t stage, ConstRows state, const double* survival, size_t n,
                             double* out) const {
  if (continuation_) {
    continuation_(stage, state, {}, n, out);
    for (size_t i = 0; i < n; ++i) out[i] *= survival[i];
  } else {
    spreads_[stage]->evaluate(state, n, out);
    aim(stage, out, survival, n, out);
  }
}

void Roulette::aim(size_t stage, const double* spread, const double* survival, size_t n, double* out) const {
  const double share = level_ * shares_[stage + 1];
  const double slope = share * reliance_, intercept = share - slope;
  const double least = std::max(intercept, kLeastSurvival);
  for (size_t i = 0; i < n; ++i)
    out[i] = std::min(std::max(intercept + slope * spread[i], least), survival[i]);
}

// Given a whole path, the draw after stage j adds (1 / L[j + 1] - 1 / L[j]) (X - Y[j])^2 to the variance.
Roulette::Forecast Roulette::predict(const StoppingPilot& pilot, const Stages& stages, const Survivals& next,
                                     Execution& execution) {
  const size_t n = pilot.paths;
  AlignedVector<double> survival(padded(n), 1.0), later(padded(n));
  Vector variances(n), costs(n, stages.costs[0]);
  for (size_t stage = 0; stage + 1 < stages.size(); ++stage) {
    execution.check();
    next(stage, survival.data(), later.data());
    const Vector& errors = pilot.errors[stage];
    for (size_t i = 0; i < n; ++i) {
      later[i] = std::max(later[i], 1e-100);
      variances[i] += errors[i] * errors[i] * (survival[i] - later[i]) / (survival[i] * later[i]);
      costs[i] += stages.costs[stage + 1] * later[i];
    }
    survival.swap(later);
  }
  return {pilot.total.variance() + moments_of(variances).mean, moments_of(costs).mean};
}

// As in Theorem 1, effort should follow the standard deviation of what is still to be learnt. The plan gives
// that by stage, and a regression of the guess's absolute error gives it by state.
void Roulette::fit(const StoppingPilot& pilot, const Stages& stages, Execution& execution) {
  constexpr double nominal_paths = 1e6;
  const size_t n = pilot.paths;
  const double budget = nominal_paths * std::reduce(stages.costs.begin(), stages.costs.end());
  shares_ = allocate_steps(pilot.components(true), stages.costs, budget, 1, execution).paths;
  for (size_t stage = shares_.size(); stage-- > 0;) shares_[stage] /= shares_[0];

  spreads_.resize(stages.size() - 1);
  Block spreads(spreads_.size(), n);
  execution.for_each(spreads_.size(), [&](size_t stage, size_t /*worker*/) {
    Vector sizes = pilot.errors[stage];
    for (double& size : sizes) size = std::abs(size);
    const double typical = moments_of(sizes).mean;
    for (double& size : sizes) size = typical > 0 ? size / typical : 1;
    const Block& state = pilot.states[stage];
    spreads_[stage] = std::make_unique<StageFit>(state.from(0), state.rows(), true, sizes, execution);
    spreads_[stage]->evaluate(state.from(0), n, spreads[stage]);
  });

  const auto next = [&](size_t stage, const double* survival, double* out) {
    aim(stage, spreads[stage], survival, n, out);
  };
  forecast_ = predict(pilot, stages, next, execution);
  std::pair best{level_, reliance_};
  for (const double reliance : {0.5, 0.75, 0.9}) {
    for (const double level : {0.5, 0.7, 1.0, 1.4, 2.0}) {
      std::tie(level_, reliance_) = std::pair{level, reliance};
      const Forecast tried = predict(pilot, stages, next, execution);
      if (!(tried.variance * tried.cost < forecast_.variance * forecast_.cost)) continue;
      forecast_ = tried;
      best = {level, reliance};
    }
  }
  std::tie(level_, reliance_) = best;
}

}  // namespace snell::variance

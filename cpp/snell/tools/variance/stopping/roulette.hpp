// The chance that a path goes on after each stage.
#pragma once

#include "snell/tools/variance/stopping/stage_fit.hpp"
#include "snell/tools/variance/stopping/stopping_pilot.hpp"

namespace snell::variance {

// The chance of having come this far is a path's survival, L in Glasserman and Staum's section 4.
class Roulette {
 public:
  // Uses the given probabilities, or if there are none fits them on the pilot.
  Roulette(const StageRule& continuation, const StoppingPilot& pilot, const Stages& stages,
           Execution& execution);

  // Writes each path's survival into the next stage.
  void next_survival(size_t stage, ConstRows state, const double* survival, size_t n, double* out) const;

  // Per path, as the pilot predicts them.
  struct Forecast {
    double variance = 0, cost = 0;
  };
  const Forecast& forecast() const { return forecast_; }

 private:
  using Survivals = std::function<void(size_t stage, const double* survival, double* out)>;

  static Forecast predict(const StoppingPilot& pilot, const Stages& stages, const Survivals& next,
                          Execution& execution);
  void fit(const StoppingPilot& pilot, const Stages& stages, Execution& execution);
  void aim(size_t stage, const double* spread, const double* survival, size_t n, double* out) const;

  const StageRule& continuation_;
  // With `spread` the size of the guess's error in this state over its mean size, fitted survival aims at
  //   level * planned share * (1 + reliance * (spread - 1)).
  std::vector<std::unique_ptr<StageFit>> spreads_;
  Vector shares_;
  double level_ = 1, reliance_ = 0;
  Forecast forecast_;
};

}  // namespace snell::variance

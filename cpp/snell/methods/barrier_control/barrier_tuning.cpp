#include "snell/methods/barrier_control/barrier_tuning.hpp"

#include "snell/core/require.hpp"
#include "snell/methods/barrier_control/barrier_family.hpp"
#include "snell/tools/variance/controls/sample_average.hpp"
#include "snell/tools/variance/controls/stochastic_approximation.hpp"

namespace snell::variance {
namespace {

class StepTuner {
 public:
  explicit StepTuner(const BarrierStep& step) : step_(step), function_(step.payoff()) {}

  const PowerFunction& function() const { return function_; }

  // `values` is what each path on record goes on to pay, less the later steps' increments.
  void tune(const StepRecords& records, const Vector& values, bool recursive, Execution& execution) {
    constexpr size_t fewest_records = 20;
    constexpr double tolerance = 1e-3;
    if (step_.pays() || records.size() < fewest_records) return;
    if (!coordinates_) coordinates_ = BarrierCoordinates::from(step_, records, values);
    if (!coordinates_) return;
    Sample sample{{}, std::make_unique<BarrierFamily>(step_, records, *coordinates_), {}};
    if (recursive) {
      if (!recursion_) recursion_ = std::make_unique<StochasticApproximation>(coordinates_->parameters);
      sample.responses = surprises(records, values);
      recursion_->update(sample, sample.control->values(recursion_->theta(), false), execution);
      function_ = coordinates_->function(recursion_->theta());
      return;
    }
    // The first pass provides the conditional mean that quietens the second.
    Parameters parameters = coordinates_->parameters;
    for (int pass = 0; pass < 2; ++pass) {
      sample.responses = surprises(records, values);
      parameters.start =
          minimise_variance(sample, parameters, execution, pass == 0 ? 100 * tolerance : tolerance);
      function_ = coordinates_->function(parameters.start);
    }
  }

 private:
  // What is known at the start of the step is the earlier increments' to remove, and here only noise.
  Vector surprises(const StepRecords& records, Vector values) const {
    const Vector known = expected(step_, records, function_);
    for (size_t i = 0; i < values.size(); ++i) values[i] -= known[i];
    return values;
  }

  const BarrierStep& step_;
  PowerFunction function_;
  std::optional<BarrierCoordinates> coordinates_;
  std::unique_ptr<StochasticApproximation> recursion_;
};

}  // namespace

std::vector<PowerFunction> tune_barrier_martingale(const Strategy& strategy, const KnockOutTerms& terms,
                                                   bool recursive, size_t pilot, const Stream& stream,
                                                   Execution& execution) {
  constexpr size_t least_batch = 100, usual_batches = 16;
  const Problem& problem = *strategy.problem;
  if (problem.last() == 0) return {};
  require(!problem.shape().deflator, "this control needs rates that are not random");
  const GaussianInputs inputs(problem, terms.inputs);
  std::vector<BarrierStep> steps;
  steps.reserve(problem.last());
  for (size_t step = 0; step < problem.last(); ++step) steps.emplace_back(inputs, terms, step);
  std::vector<StepTuner> tuners(steps.begin(), steps.end());
  BarrierPilot paths(strategy, inputs, steps, stream, execution);

  const size_t batches = recursive ? std::clamp<size_t>(pilot / least_batch, 1, usual_batches) : 1;
  for (size_t k = 0; k < batches; ++k) {
    BarrierBatch batch = paths.draw(pilot / batches);
    for (size_t step = steps.size(); step-- > 0;) {
      execution.check();
      const StepRecords& records = batch.steps[step];
      const double discount = problem.market().shared_discount(step + 1);
      Vector values;
      for (const size_t path : records.paths) values.push_back(batch.paid[path] / discount);
      tuners[step].tune(records, values, recursive, execution);
      const Vector control = increments(steps[step], records, tuners[step].function());
      for (size_t i = 0; i < records.size(); ++i) batch.paid[records.paths[i]] -= discount * control[i];
    }
  }
  std::vector<PowerFunction> functions(tuners.size());
  std::ranges::transform(tuners, functions.begin(), &StepTuner::function);
  return functions;
}

}  // namespace snell::variance

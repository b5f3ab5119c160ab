// What fitting splines needs of each step of the training paths. The states are not kept, so its size does
// not grow with the assets beyond those that the inputs follow.
#pragma once

#include <array>

#include "snell/core/arena.hpp"
#include "snell/inputs/gaussian_inputs.hpp"
#include "snell/methods/ridge_splines/spline_step.hpp"

namespace snell {

class TrainingSet {
 public:
  enum class Paths {
    plain,   // The very paths that the stream gives anyone else.
    spread,  // They start scattered, with weights, and each of their steps starts with the contract renewed.
    mixed,   // And the lightest also swap the contract's state among themselves.
  };

  TrainingSet(const GaussianInputs& inputs, size_t paths, Paths kind, const Stream& stream,
              Execution& execution);

  static size_t rows_per_step(const GaussianInputs& inputs, Paths kind);
  double weight(size_t step, size_t path) const { return weights_[step][path % kClasses]; }

  size_t paths() const { return paths_; }
  ConstRows forecast(size_t step) const { return rows(step); }
  // The forecast from the state that the step before led to. It is `forecast` unless states were then
  // swapped or recalled.
  ConstRows arrival(size_t step) const { return rows(step).from(arrival_row_); }
  ConstRows realised(size_t step) const { return rows(step).from(inputs_->law_rows()); }
  // The edges' thresholds as the fit takes them: a returning edge's is out of reach unless the path touched
  // it.
  ConstRows thresholds(size_t step) const {
    return inputs_->returning_edges() > 0 ? realised(step).from(inputs_->count())
                                          : forecast(step).from(inputs_->threshold_row());
  }
  ConstRows controls(size_t step) const { return rows(step).from(control_row(*inputs_)); }
  // The contract's facts at the step's end.
  ConstRows facts(size_t step) const { return rows(step).from(fact_row(*inputs_)); }
  // From the money of the step's end to that of its start, and to that of the valuation date.
  double step_discount(size_t step, size_t path) const {
    return deflated_ ? rows(step)[height_ - 2][path]
                     : market_->shared_discount(step + 1) / market_->shared_discount(step);
  }
  double discount(size_t step, size_t path) const {
    return deflated_ ? rows(step)[height_ - 1][path] : market_->shared_discount(step + 1);
  }

  // Calls visit(first, n, means) for runs of paths, in parallel, with the spline's mean for each.
  void visit_means(size_t step, const SplineStep& spline, Execution& execution,
                   const std::function<void(size_t first, size_t n, const double* means)>& visit) const;

 private:
  struct Worker;
  // Paths take turns in classes, from those that start at the spot to those that start far from it.
  static constexpr size_t kClasses = 8;

  static size_t fact_row(const GaussianInputs& inputs) { return control_row(inputs) + inputs.controls(); }
  static size_t control_row(const GaussianInputs& inputs) {
    return inputs.law_rows() + inputs.count() + (inputs.returning_edges() > 0 ? inputs.edges().size() : 0);
  }
  static size_t end_of_facts(const GaussianInputs& inputs) {
    return fact_row(inputs) + inputs.problem().contract().fact_rows();
  }
  Rows rows(size_t step) const { return {memory_.data() + step * height_ * stride_, stride_}; }
  double distance_in_deviations(const Stream& stream, Execution& execution);
  void choose_weights(const Stream& stream, Execution& execution);
  void scatter(Worker& worker, const Stream& stream, Execution& execution) const;
  void record_forecast(size_t step, Worker& worker, Rows out) const;
  void record(size_t step, size_t first, Worker& worker, const Stream& stream) const;
  static bool has_turn(std::uint64_t id, size_t step);
  static void recall(size_t step, Worker& worker);
  void aim(size_t step, Worker& worker, double* factors) const;
  void advance(size_t step, Worker& worker, const Stream& stream) const;
  void record_thresholds(size_t step, Worker& worker, Rows out) const;
  void mix(size_t step, PathBlock& block) const;
  void revive(PathBlock& block) const;

  const GaussianInputs* inputs_;
  const Market* market_;
  bool deflated_, leaps_, aims_;
  std::vector<size_t> swapped_;  // The rows of the state that are mixed.
  size_t paths_, arrival_row_, height_, stride_;
  Arena memory_;
  double shift_ = 0;                                   // The contract's distance to the money.
  std::vector<std::array<double, kClasses>> weights_;  // By step.
};

}  // namespace snell

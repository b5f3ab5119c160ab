#include "snell/methods/barrier_control/barrier_pilot.hpp"

namespace snell::variance {

BarrierPilot::BarrierPilot(const Strategy& strategy, const GaussianInputs& inputs,
                           std::span<const BarrierStep> steps, const Stream& stream, Execution& execution)
    : inputs_(inputs),
      steps_(steps),
      stream_(stream),
      walker_(strategy, execution),
      forecast_(inputs.rows(), inputs.problem().block_size()),
      scratch_(std::max(inputs.scratch_rows(), inputs.count() + 1), inputs.problem().block_size()) {}

BarrierBatch BarrierPilot::draw(size_t records) {
  // A tight barrier may leave 1 path in 200, but those that die do so early and cost little.
  constexpr size_t most_steps_per_record = 30, most_paths_per_record = 200;
  BarrierBatch batch{std::vector<StepRecords>(steps_.size()), {}};
  for (size_t taken = 0; batch.steps.back().size() < records; taken += walker_.take_steps()) {
    if (taken > most_steps_per_record * records * steps_.size()) break;
    if (batch.paid.size() > most_paths_per_record * records) break;
    walk_block(records, batch);
  }
  for (StepRecords& step : batch.steps) {
    for (Vector* row : {&step.forecast, &step.variance, &step.log_price}) row->resize(padded(step.size()));
  }
  return batch;
}

void BarrierPilot::walk_block(size_t records, BarrierBatch& batch) {
  // Records are kept in whole blocks, as compaction reorders the paths within one.
  const size_t first = batch.paid.size(), size = std::min(inputs_.problem().block_size(), records);
  batch.paid.resize(first + size);
  walker_.start(std::exchange(next_path_, next_path_ + size), size);
  if (walker_.has_ended(0)) return;
  for (size_t step = 0; walker_.paths().size > 0; ++step) {
    const size_t n = walker_.paths().size;
    StepRecords& kept = batch.steps[step];
    const bool keep = kept.size() < records;
    if (keep) inputs_.forecast(step, walker_.paths(), walker_.work(), scratch_.from(0), forecast_.from(0));
    walker_.advance(step, stream_);
    if (keep) {
      steps_[step].variances(forecast_.from(0), n, scratch_[0]);
      inputs_.realise(forecast_.from(0), walker_.paths(), walker_.work(), scratch_.from(1));
      kept.forecast.insert(kept.forecast.end(), forecast_[0], forecast_[0] + n);
      kept.variance.insert(kept.variance.end(), scratch_[0], scratch_[0] + n);
      kept.log_price.insert(kept.log_price.end(), scratch_[1], scratch_[1] + n);
      for (size_t i = 0; i < n; ++i) kept.paths.push_back(first + walker_.slots()[i]);
    }
    walker_.observe(step + 1);
    for (const unsigned place : walker_.stopping()) {
      batch.paid[first + walker_.slots()[place]] = walker_.reward()[place];
    }
    walker_.drop(walker_.stopping());
  }
}

}  // namespace snell::variance

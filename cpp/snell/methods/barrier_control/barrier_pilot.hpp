// Paths for tuning the barrier martingale.
#pragma once

#include "snell/engine/walker.hpp"
#include "snell/methods/barrier_control/barrier_step.hpp"
#include "snell/tools/variance/least_squares.hpp"

namespace snell::variance {

// The first few paths that were alive at the start of a step. Rows are padded for the kernels.
struct StepRecords {
  std::vector<size_t> paths;
  Vector forecast, variance, log_price;

  size_t size() const { return paths.size(); }
};

struct BarrierBatch {
  // A path that is on record at one step is on record at every later step that it takes.
  std::vector<StepRecords> steps;
  Vector paid;  // By path, in valuation-date money.
};

class BarrierPilot {
 public:
  BarrierPilot(const Strategy& strategy, const GaussianInputs& inputs, std::span<const BarrierStep> steps,
               const Stream& stream, Execution& execution);

  // Fresh paths, until every step has `records` of them or it is clear that the last ones are seldom reached.
  BarrierBatch draw(size_t records);

 private:
  void walk_block(size_t records, BarrierBatch& batch);

  const GaussianInputs& inputs_;
  std::span<const BarrierStep> steps_;
  Stream stream_;
  Walker walker_;
  Block forecast_, scratch_;
  std::uint64_t next_path_ = 0;
};

}  // namespace snell::variance

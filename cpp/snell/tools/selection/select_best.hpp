// Picks the design with the largest mean, spending the budget in stages by the allocation's latest advice.
#pragma once

#include <functional>

#include "snell/core/stream.hpp"
#include "snell/tools/selection/allocation.hpp"

namespace snell::selection {

struct SelectionPlan {
  size_t designs;
  std::int64_t budget;
  // Replications come in batches of one size. That keeps them paired however a simulator uses its generator.
  std::int64_t batch;
  std::int64_t pilot_batches;
};

struct Selection {
  size_t best = 0;
  Vector means, errors;
  Counts counts;
  Counts history;  // The counts after each stage, a row each.
  double correct_selection = 0;
  bool stopped = false;
};

// Writes one batch of a design. Batches with the same number must use the same random numbers.
using Simulator = std::function<void(size_t design, std::int64_t batch, std::span<double> out)>;
// Sees the selection so far after each stage, and returns true to stop. May be empty.
using StageObserver = std::function<bool(const Selection&)>;

Selection select_best(const Simulator& simulate, const SelectionPlan& plan, const Stream& stream,
                      const StageObserver& observer, Execution& execution);

}  // namespace snell::selection

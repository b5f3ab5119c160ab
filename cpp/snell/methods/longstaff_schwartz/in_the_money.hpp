// The training paths that are in the money at each exercise date, packed together with their features.
#pragma once

#include "snell/core/arena.hpp"
#include "snell/core/moments.hpp"
#include "snell/inputs/features.hpp"

namespace snell {

class InTheMoney {
 public:
  // One block's paths at one date. The rows are padded with zeros.
  struct Batch {
    size_t size = 0;
    Rows features;
    double *payoff = nullptr, *discount = nullptr;
    double* path = nullptr;  // Each one's id.
  };

  // Skips date 0, where all paths are one, and takes no features at the last date.
  InTheMoney(const Problem& problem, const Features& features, size_t paths, const Stream& stream,
             Execution& execution);

  // Blocks are summed in groups, which depend on the number of paths alone.
  size_t groups() const { return groups_; }
  std::span<const Batch> batches(size_t date, size_t group) const;
  size_t count(size_t date) const;
  Moments moments(size_t date, size_t feature) const;

 private:
  struct Worker;

  size_t first_block(size_t group) const { return group * blocks_ / groups_; }
  void pack(size_t date, Worker& worker, double*& memory, Batch& batch, Moments* moments) const;

  const Problem* problem_;
  const Features* features_;
  size_t blocks_, groups_, room_;
  std::vector<size_t> slot_;  // Each date's place among the exercise dates.
  Arena memory_;
  std::vector<Batch> batches_;    // By slot, then block.
  std::vector<Moments> moments_;  // By slot, group, then feature.
};

}  // namespace snell

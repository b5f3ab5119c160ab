// A finite Markov chain with a cost in each state, and walks on it.
#pragma once

#include "snell/core/block.hpp"
#include "snell/core/stream.hpp"
#include "snell/tools/variance/least_squares.hpp"

namespace snell::variance {

using State = std::uint32_t;

class Chain {
 public:
  // Compressed sparse rows, each of which sums to 1.
  Chain(std::vector<size_t> offsets, std::vector<State> targets, Vector probabilities, Vector costs);

  size_t size() const { return costs_.size(); }
  const Vector& costs() const { return costs_; }

  // Calls each(target, probability) for every move from the state, and returns how many there are.
  template <class Each>
  size_t for_moves(State state, Each each) const {
    for (size_t e = offsets_[state]; e < offsets_[state + 1]; ++e) each(targets_[e], probabilities_[e]);
    return offsets_[state + 1] - offsets_[state];
  }

  // ((I - P) u)(state): how far u is expected to fall in one step.
  double expected_fall(State state, const Vector& u) const {
    double fall = 0;
    for_moves(state, [&](State target, double probability) { fall += probability * (u[state] - u[target]); });
    return fall;
  }

  // Walker's alias method: the same time for a row of any length.
  State next(State state, double uniform) const {
    const size_t first = offsets_[state];
    const double place =
        uniform * static_cast<double>(static_cast<std::int64_t>(offsets_[state + 1] - first));
    const auto index = static_cast<std::int64_t>(place);
    const Slot& slot = slots_[first + static_cast<size_t>(index)];
    return slot.targets[place - static_cast<double>(index) >= slot.share ? 1 : 0];
  }

 private:
  struct Slot {
    double share;  // Of the slot that goes to its first target.
    State targets[2];
  };

  std::vector<size_t> offsets_;
  std::vector<State> targets_;
  Vector probabilities_, costs_;
  std::vector<Slot> slots_;
};

// Steps on a chain, driven by the uniforms of one stream in order.
class ChainWalk {
 public:
  ChainWalk(const Chain& chain, Stream stream, Execution& execution)
      : chain_(chain), stream_(stream), execution_(execution) {}

  State next(State state) {
    if (used_ == 2 * kCounters) refill();
    return chain_.next(state, uniforms_[used_++]);
  }

 private:
  static constexpr size_t kCounters = 256;

  void refill();

  const Chain& chain_;
  Stream stream_;
  Execution& execution_;
  std::uint64_t counter_ = 0;
  size_t used_ = 2 * kCounters;
  alignas(64) double uniforms_[2 * kCounters] = {};
};

}  // namespace snell::variance

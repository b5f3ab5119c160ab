// Takes a block of paths through the dates under a strategy. Every bound is written on this.
#pragma once

#include <utility>

#include "snell/engine/strategy.hpp"

namespace snell {

// How each path ended, by its slot: its place in the block when the walk began. In valuation-date money.
struct Outcomes {
  explicit Outcomes(size_t capacity)
      : paid(padded(capacity)), controlled(padded(capacity)), date(capacity), exercised(capacity) {}

  AlignedVector<double> paid;
  AlignedVector<double> controlled;  // What was paid, less the martingale: the same mean with less noise.
  std::vector<unsigned> date;
  std::vector<unsigned char> exercised;
};

class Walker {
 public:
  Walker(const Strategy& strategy, Execution& execution);

  const Problem& problem() const { return *problem_; }
  PathBlock& paths() { return paths_; }
  Workspace& work() { return work_; }
  // The path-steps taken since this was last asked.
  std::uint64_t take_steps() { return std::exchange(steps_, 0); }
  // The same as a measure of effort. The kernels take a padded block, however few of its paths still live.
  std::uint64_t take_effort() { return std::exchange(effort_, 0); }

  // Starts the n paths with ids from `first` on at date 0. Or else fill paths() and call `begin`.
  void start(std::uint64_t first, size_t n);
  void begin();
  // The same under the strategy's tilt, if it has one.
  void start_tilted(std::uint64_t first, size_t n, const Stream& stream);
  // By slot: whether a path went without a drift; and once all n have been dropped, their likelihood ratios,
  // or null if there was no tilt.
  bool untilted(size_t slot) const { return !tilted_ || ends_[kEndDrift][slot] == 0; }
  const double* weights(size_t n);

  // The whole walk: waits at this date, then stops where the rule says.
  const Outcomes& follow(size_t date, const Stream& stream);

  // A walk by hand. At each date call `observe`, or `wait` if nothing is decided there; then `drop` the paths
  // that are finished; then `advance`.
  void wait(size_t date);
  void observe(size_t date);
  // The places are in increasing order.
  void drop(std::span<const unsigned> places);
  void advance(size_t date, const Stream& stream);

  // After `observe`, in the money of the date. Where exercise is not allowed the payoff is 0, and only a rule
  // that comes from a martingale gives a continuation value.
  const double* payoff() const { return now_[kPayoff]; }
  const double* continuation() const { return now_[kContinuation]; }
  // The places of the paths that end here: by exercise, by the contract's own end, or because the date is the
  // last.
  std::span<const unsigned> stopping() const { return {places_.data(), stopping_}; }
  // The payoff, or what an ended contract has paid, in valuation-date money.
  const double* reward() const { return now_[kReward]; }

  const double* martingale() const { return carried_[kMartingale]; }
  const unsigned* slots() const { return slots_[0]; }
  bool has_ended(size_t place) const { return right_->has_ended(paths_, place); }

 private:
  enum Now { kPayoff, kContinuation, kReward, kThreshold, kScratch };
  enum Carried { kMartingale, kExpected, kNotes };
  enum Tilting { kDrift, kMotion };
  enum Ends { kEndDrift, kEndMotion, kEndClock, kAmounts, kAlong, kWeights };

  void advance_tilted(size_t date, const Stream& stream);

  const Problem* problem_;
  const OneRight* right_;
  const Martingale* martingale_;
  const Tilt* tilt_;
  Execution* execution_;
  Continuation rule_;
  PathBlock paths_;
  Workspace work_;
  Block now_, carried_, tilting_, ends_;
  bool tilted_ = false;
  double clock_ = 0;  // The tilt's.
  BlockOf<unsigned> slots_;
  std::vector<unsigned> places_;
  std::vector<Move> moves_;
  size_t stopping_ = 0;
  Outcomes outcomes_;
  std::uint64_t steps_ = 0, effort_ = 0;
};

}  // namespace snell

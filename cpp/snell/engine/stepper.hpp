// A block of paths on their way through the dates: its steps, its tilt, and the dropping of paths that are
// done. `Walker` and `ModeWalker` add what happens on each date.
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

class Stepper {
 public:
  virtual ~Stepper() = default;

  const Problem& problem() const { return *problem_; }
  PathBlock& paths() { return paths_; }
  Workspace& work() { return work_; }
  const unsigned* slots() const { return slots_[0]; }
  // The path-steps taken since this was last asked.
  std::uint64_t take_steps() { return std::exchange(steps_, 0); }
  // The same as a measure of effort. The kernels take a padded block, however few of its paths still live.
  std::uint64_t take_effort() { return std::exchange(effort_, 0); }

  // Starts the n paths with ids from `first` on at date 0. Or else fill paths() and call `begin`.
  void start(std::uint64_t first, size_t n);
  virtual void begin();
  // The same under the strategy's tilt, if it has one.
  void start_tilted(std::uint64_t first, size_t n, const Stream& stream);
  // By slot: whether a path went without a drift or a boost; and once all n have been dropped, their
  // likelihood ratios, or null if there was no tilt.
  bool untilted(size_t slot) const {
    return !tilted_ || (ends_[kEndDrift][slot] == 0 && ends_[kEndBoosted][slot] == 0);
  }
  const double* weights(size_t n);

  // The whole walk from date 0, whose result is what the lower bound takes the mean of.
  virtual const Outcomes& value(const Stream& stream) = 0;
  // The same from states that were written into paths(), once this date's choices are past. It calls `begin`.
  virtual const Outcomes& value_after(size_t date, const Stream& stream) = 0;
  // The places are in increasing order.
  void drop(std::span<const unsigned> places);

  // The observer is called after each step, before the martingale takes it. It gets the paths' likelihood
  // ratios up to the step's start, or null without a tilt.
  using Observer = std::function<void(size_t step, const double* weights)>;
  void observe_steps(Observer observer) { observer_ = std::move(observer); }
  // For the observer. Returns the martingale's notes, and writes for each path: its cash so far less the
  // martingale; its mode's mean, in the money of the step's end; and that mode's row.
  virtual ConstRows describe_step(size_t step, double* net, double* mean, double* row) = 0;

 protected:
  // The `carried` rows follow their paths when others are dropped.
  Stepper(const Strategy& strategy, size_t carried, Execution& execution);

  // The live paths at one date, from which a walk without a tilt can go on again.
  struct Bookmark {
    PathBlock paths;
    Block carried;
    BlockOf<unsigned> slots;
  };
  Bookmark make_bookmark() const { return {paths_, carried_, slots_}; }
  void mark(Bookmark& bookmark) const;
  void return_to(const Bookmark& bookmark);

  // Moves the paths to the next date.
  void step(size_t date, const Stream& stream);

  const Problem* problem_;
  PathBlock paths_;
  Workspace work_;
  Block carried_;

 private:
  enum Tilting { kDrift, kBoosted, kRatio, kMotion };
  enum Ends { kEndDrift, kEndBoosted, kEndRatio, kEndMotion, kEndClock, kAmounts, kAlong, kWeights };

  void step_tilted(size_t date, const Stream& stream);

  const Tilt* tilt_;
  Observer observer_;
  Execution* execution_;
  Block tilting_, ends_;
  bool tilted_ = false;
  double clock_ = 0;  // The tilt's.
  BlockOf<unsigned> slots_;
  std::vector<Move> moves_;
  std::uint64_t steps_ = 0, effort_ = 0;
};

}  // namespace snell

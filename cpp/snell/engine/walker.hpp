// Takes a block of paths through the dates of a contract with one right, under a strategy. Every bound on
// such a contract is written on this.
#pragma once

#include "snell/engine/stepper.hpp"

namespace snell {

class Walker : public Stepper {
 public:
  Walker(const Strategy& strategy, Execution& execution);

  void begin() override;
  // The whole walk: waits at this date, then stops where the rule says.
  const Outcomes& follow(size_t date, const Stream& stream);
  // From now on, `follow` splits each path in two before each of these steps, which are in order. The copies
  // go on independently, and the controlled outcome is their mean. The other outcomes are the first copy's,
  // which takes the numbers that the whole path would have taken.
  void split_before(std::span<const size_t> steps);
  const Outcomes& value(const Stream& stream) override { return follow(0, stream); }
  const Outcomes& value_after(size_t date, const Stream& stream) override {
    begin();
    return follow(date, stream);
  }
  ConstRows describe_step(size_t step, double* net, double* mean, double* row) override;

  // A walk by hand. At each date call `observe`, or `wait` if nothing is decided there; then `drop` the paths
  // that are finished; then `advance`.
  void wait(size_t date);
  void observe(size_t date);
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

  const double* martingale() const { return martingale_ != nullptr ? carried_[kMartingale] : now_[kZeros]; }
  bool has_ended(size_t place) const { return right_->has_ended(paths_, place); }

 private:
  enum Now { kZeros, kPayoff, kContinuation, kReward, kThreshold, kScratch };
  enum Carried { kMartingale, kExpected, kNotes };

  // One copy of a path: its share in the mean, and the number of splits behind it.
  struct Copy {
    double share = 1;
    size_t splits = 0;
    bool is_first = true;
  };

  void walk_on(size_t date, const Stream& stream, Copy copy);
  void finish(size_t date, Copy copy);

  const OneRight* right_;
  const Martingale* martingale_;
  Continuation rule_;
  Block now_;
  std::vector<unsigned> places_;
  size_t stopping_ = 0;
  Outcomes outcomes_;
  std::vector<size_t> splits_;
  std::vector<Bookmark> bookmarks_;  // One for each split.
};

}  // namespace snell

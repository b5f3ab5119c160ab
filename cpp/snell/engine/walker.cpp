#include "snell/engine/walker.hpp"

#include <numeric>

#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// The second copy of a path's k-th split takes the branch k beyond this.
constexpr std::uint64_t kCopyBranch = kPilotBranch;

}  // namespace

Walker::Walker(const Strategy& strategy, Execution& execution)
    : Stepper(strategy, strategy.martingale ? kNotes + strategy.martingale->note_rows() : 0, execution),
      right_(&problem_->right()),
      martingale_(strategy.martingale.get()),
      rule_(strategy.rule ? strategy.rule->evaluator(execution) : nullptr),
      now_(kScratch + (martingale_ != nullptr ? martingale_->scratch_rows() : 0), problem_->block_size()),
      places_(padded(problem_->block_size())),
      outcomes_(problem_->block_size()) {}

void Walker::begin() {
  Stepper::begin();
  if (martingale_ != nullptr) fill(carried_[kMartingale], paths_.size, 0);
}

void Walker::split_before(std::span<const size_t> steps) {
  splits_.assign(steps.begin(), steps.end());
  bookmarks_.assign(steps.size(), make_bookmark());
}

void Walker::finish(size_t date, Copy copy) {
  for (const unsigned place : stopping()) {
    const unsigned slot = slots()[place];
    outcomes_.controlled[slot] += copy.share * (reward()[place] - martingale()[place]);
    if (!copy.is_first) continue;
    outcomes_.paid[slot] = reward()[place];
    outcomes_.date[slot] = static_cast<unsigned>(date);
    outcomes_.exercised[slot] = right_->exercised(paths_, place, reward()[place]) ? 1 : 0;
  }
  drop(stopping());
}

// The paths have waited at this date.
void Walker::walk_on(size_t date, const Stream& stream, Copy copy) {
  while (paths_.size > 0) {
    if (copy.splits < splits_.size() && splits_[copy.splits] <= date) {
      Bookmark& bookmark = bookmarks_[copy.splits];
      copy = {copy.share / 2, copy.splits + 1, copy.is_first};
      mark(bookmark);
      walk_on(date, stream.branch(kCopyBranch + copy.splits), {copy.share, copy.splits, false});
      return_to(bookmark);
      continue;
    }
    advance(date++, stream);
    observe(date);
    finish(date, copy);
  }
}

const Outcomes& Walker::follow(size_t date, const Stream& stream) {
  fill(outcomes_.controlled.data(), paths_.size, 0);
  // A path that is over before it starts is worth only what its end has paid it.
  stopping_ = 0;
  for (unsigned i = 0; i < paths_.size && (right_->ended(paths_) != nullptr || date == problem_->last());
       ++i) {
    if (date == problem_->last() || has_ended(i)) places_[stopping_++] = i;
  }
  fill(now_[kReward], paths_.size, 0);
  right_->add_settlements(paths_, now_[kReward]);
  finish(date, {});
  if (paths_.size > 0) wait(date);
  walk_on(date, stream, {});
  return outcomes_;
}

void Walker::wait(size_t date) {
  if (martingale_ == nullptr) return;
  martingale_->expect(date, paths_, work_, now_.from(kScratch), carried_.from(kNotes),
                      carried_.from(kExpected));
}

void Walker::observe(size_t date) {
  const auto& math = simd::arithmetic();
  const size_t n = paths_.size;
  const Market& market = problem_->market();
  if (right_->is_open(date)) {
    right_->payoff(date, paths_, work_, now_[kPayoff]);
  } else {
    fill(now_[kPayoff], n, 0);
  }
  market.discount(date, paths_, now_[kPayoff], now_[kReward]);
  right_->add_settlements(paths_, now_[kReward]);
  if (date == problem_->last()) {
    fill(now_[kContinuation], n, 0);
    std::iota(places_.begin(), places_.end(), 0U);
    stopping_ = n;
    return;
  }
  wait(date);
  if (rule_ && right_->is_open(date)) {
    rule_(date, paths_, work_, now_.from(kContinuation));
  } else if (!rule_ && martingale_ != nullptr) {
    market.step_discounts(date, paths_, now_[kContinuation]);
    math.multiply(carried_[kExpected], now_[kContinuation], n, now_[kContinuation]);
  } else {
    fill(now_[kContinuation], n, kNever);
  }
  // Stopping for nothing is never optimal, whatever the fit says.
  double* threshold = now_[kThreshold];
  math.ramp(continuation(), 1, 0, n, threshold);
  if (const double* ended = right_->ended(paths_)) {
    for (size_t i = 0; i < n; ++i) threshold[i] = ended[i] != 0 ? -kNever : threshold[i];
  }
  stopping_ = math.find_greater(payoff(), threshold, n, places_.data());
}

ConstRows Walker::describe_step(size_t /*step*/, double* net, double* mean, double* row) {
  simd::arithmetic().affine(carried_[kMartingale], -1, 0, paths_.size, net);
  copy(carried_[kExpected], paths_.size, mean);
  fill(row, paths_.size, 0);
  return carried_.from(kNotes);
}

void Walker::advance(size_t date, const Stream& stream) {
  const size_t n = paths_.size;
  step(date, stream);
  if (martingale_ == nullptr) return;
  double* increment = now_[kThreshold];
  martingale_->realise(date, paths_, work_, now_.from(kScratch), carried_.from(kNotes),
                       now_.from(kThreshold));
  simd::arithmetic().accumulate(carried_[kExpected], -1, 0, n, increment);
  problem_->market().add_discounted(date + 1, paths_, increment, carried_[kMartingale]);
}

}  // namespace snell

#include "snell/engine/walker.hpp"

#include <cmath>
#include <numeric>

#include "snell/simd/arithmetic.hpp"

namespace snell {

Walker::Walker(const Strategy& strategy, Execution& execution)
    : problem_(strategy.problem.get()),
      right_(&problem_->right()),
      martingale_(strategy.martingale.get()),
      tilt_(strategy.tilt.get()),
      execution_(&execution),
      rule_(strategy.rule ? strategy.rule->evaluator(execution) : nullptr),
      paths_(problem_->make_block()),
      work_(*problem_),
      now_(kScratch + (martingale_ != nullptr ? martingale_->scratch_rows() : 0), problem_->block_size()),
      carried_(martingale_ != nullptr ? kNotes + martingale_->note_rows() : 1, problem_->block_size()),
      tilting_(tilt_ != nullptr ? kMotion + 1 : 0, problem_->block_size()),
      ends_(tilt_ != nullptr ? kWeights + 1 : 0, problem_->block_size()),
      slots_(1, problem_->block_size()),
      places_(padded(problem_->block_size())),
      moves_(problem_->block_size()),
      outcomes_(problem_->block_size()) {}

void Walker::start(std::uint64_t first, size_t n) {
  problem_->start(paths_, first, n, work_);
  begin();
}

void Walker::begin() {
  std::iota(slots_[0], slots_[0] + paths_.size, 0U);
  fill(carried_[kMartingale], paths_.size, 0);
  tilted_ = false;
}

void Walker::start_tilted(std::uint64_t first, size_t n, const Stream& stream) {
  start(first, n);
  if (tilt_ == nullptr) return;
  tilted_ = true;
  clock_ = 0;
  tilt_->draw(paths_, stream, tilting_[kDrift]);
  copy(tilting_[kDrift], n, ends_[kEndDrift]);
  fill(tilting_[kMotion], n, 0);
}

const double* Walker::weights(size_t n) {
  if (!tilted_) return nullptr;
  tilt_->weigh(ends_[kEndMotion], ends_[kEndClock], n, ends_[kAlong], ends_[kWeights]);
  return ends_[kWeights];
}

const Outcomes& Walker::follow(size_t date, const Stream& stream) {
  const auto finish = [&] {
    for (const unsigned place : stopping()) {
      const unsigned slot = slots()[place];
      outcomes_.paid[slot] = reward()[place];
      outcomes_.controlled[slot] = reward()[place] - martingale()[place];
      outcomes_.date[slot] = static_cast<unsigned>(date);
      outcomes_.exercised[slot] = right_->exercised(paths_, place, reward()[place]) ? 1 : 0;
    }
    drop(stopping());
  };
  // A path that is over before it starts is worth only what its end has paid it.
  stopping_ = 0;
  for (unsigned i = 0; i < paths_.size && (right_->ended(paths_) != nullptr || date == problem_->last());
       ++i) {
    if (date == problem_->last() || has_ended(i)) places_[stopping_++] = i;
  }
  fill(now_[kReward], paths_.size, 0);
  right_->add_settlements(paths_, now_[kReward]);
  finish();
  if (paths_.size > 0) wait(date);
  while (paths_.size > 0) {
    advance(date++, stream);
    observe(date);
    finish();
  }
  return outcomes_;
}

void Walker::wait(size_t date) {
  if (martingale_ == nullptr) return;
  martingale_->expect(date, paths_, work_, now_.from(kScratch), carried_.from(kNotes), carried_[kExpected]);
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
    rule_(date, paths_, work_, now_[kContinuation]);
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

// The last live paths fill the holes, so the cost is in the paths that stop and not in those that go on.
void Walker::drop(std::span<const unsigned> places) {
  for (size_t k = 0; k < places.size() && tilted_; ++k) {
    ends_[kEndMotion][slots()[places[k]]] = tilting_[kMotion][places[k]];
    ends_[kEndClock][slots()[places[k]]] = clock_;
  }
  const size_t size = paths_.size - places.size();
  size_t count = 0, last = places.size();
  for (auto from = static_cast<unsigned>(paths_.size); from-- > size;) {
    if (places[last - 1] == from) {
      --last;
    } else {
      moves_[count] = {from, places[count]};
      ++count;
    }
  }
  paths_.size = size;
  if (count == 0) return;
  const std::span<const Move> moves(moves_.data(), count);
  paths_.state.apply(moves);
  paths_.addresses.apply(moves);
  slots_.apply(moves);
  if (martingale_ != nullptr) carried_.apply(moves);
  if (tilted_) tilting_.apply(moves);
}

void Walker::advance_tilted(size_t date, const Stream& stream) {
  const double share = tilt_->duration(date);
  simd::arithmetic().affine(tilting_[kDrift], std::sqrt(share), 0, paths_.size, ends_[kAmounts]);
  const Shift shift{tilt_->direction().data(), ends_[kAmounts], ends_[kAlong]};
  problem_->advance(date, paths_, stream.shifted(shift), work_);
  simd::arithmetic().accumulate(ends_[kAlong], std::sqrt(share), 0, paths_.size, tilting_[kMotion]);
  clock_ += share;
}

void Walker::advance(size_t date, const Stream& stream) {
  const size_t n = paths_.size;
  execution_->check();
  if (tilted_) {
    advance_tilted(date, stream);
  } else {
    problem_->advance(date, paths_, stream, work_);
  }
  steps_ += n;
  effort_ += padded(n);
  if (martingale_ == nullptr) return;
  double* increment = now_[kThreshold];
  martingale_->realise(date, paths_, work_, now_.from(kScratch), carried_.from(kNotes), increment);
  simd::arithmetic().accumulate(carried_[kExpected], -1, 0, n, increment);
  problem_->market().add_discounted(date + 1, paths_, increment, carried_[kMartingale]);
}

}  // namespace snell

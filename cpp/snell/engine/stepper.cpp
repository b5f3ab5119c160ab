#include "snell/engine/stepper.hpp"

#include <cmath>
#include <numeric>

#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

template <class T>
void copy_rows(const BlockOf<T>& from, size_t n, BlockOf<T>& to) {
  for (size_t r = 0; r < from.rows(); ++r) std::copy_n(from[r], padded(n), to[r]);
}

void copy_paths(const PathBlock& from, PathBlock& to) {
  to.size = from.size;
  copy_rows(from.state, from.size, to.state);
  copy_rows(from.addresses, from.size, to.addresses);
}

}  // namespace

Stepper::Stepper(const Strategy& strategy, size_t carried, Execution& execution)
    : problem_(strategy.problem.get()),
      paths_(problem_->make_block()),
      work_(*problem_),
      carried_(carried, problem_->block_size()),
      tilt_(strategy.tilt.get()),
      execution_(&execution),
      tilting_(tilt_ != nullptr ? kMotion + 1 : 0, problem_->block_size()),
      ends_(tilt_ != nullptr ? kWeights + 1 : 0, problem_->block_size()),
      slots_(1, problem_->block_size()),
      moves_(problem_->block_size()) {}

void Stepper::start(std::uint64_t first, size_t n) {
  problem_->start(paths_, first, n, work_);
  begin();
}

void Stepper::begin() {
  std::iota(slots_[0], slots_[0] + paths_.size, 0U);
  tilted_ = false;
}

void Stepper::start_tilted(std::uint64_t first, size_t n, const Stream& stream) {
  start(first, n);
  if (tilt_ == nullptr) return;
  tilted_ = true;
  clock_ = 0;
  tilt_->draw(paths_, stream, tilting_[kDrift], tilting_[kBoosted]);
  copy(tilting_[kDrift], n, ends_[kEndDrift]);
  copy(tilting_[kBoosted], n, ends_[kEndBoosted]);
  fill(tilting_[kRatio], n, 1);
  fill(tilting_[kMotion], n, 0);
}

const double* Stepper::weights(size_t n) {
  if (!tilted_) return nullptr;
  tilt_->weigh(ends_[kEndMotion], ends_[kEndClock], ends_[kEndRatio], n, ends_[kAlong], ends_[kWeights]);
  return ends_[kWeights];
}

// The last live paths fill the holes, so the cost is in the paths that stop and not in those that go on.
void Stepper::drop(std::span<const unsigned> places) {
  for (size_t k = 0; k < places.size() && tilted_; ++k) {
    ends_[kEndMotion][slots()[places[k]]] = tilting_[kMotion][places[k]];
    ends_[kEndRatio][slots()[places[k]]] = tilting_[kRatio][places[k]];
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
  carried_.apply(moves);
  if (tilted_) tilting_.apply(moves);
}

void Stepper::mark(Bookmark& bookmark) const {
  copy_paths(paths_, bookmark.paths);
  copy_rows(carried_, paths_.size, bookmark.carried);
  copy_rows(slots_, paths_.size, bookmark.slots);
}

void Stepper::return_to(const Bookmark& bookmark) {
  copy_paths(bookmark.paths, paths_);
  copy_rows(bookmark.carried, paths_.size, carried_);
  copy_rows(bookmark.slots, paths_.size, slots_);
}

void Stepper::step_tilted(size_t date, const Stream& stream) {
  const double share = tilt_->duration(date);
  simd::arithmetic().affine(tilting_[kDrift], std::sqrt(share), 0, paths_.size, ends_[kAmounts]);
  const Shift shift{tilt_->direction().data(), ends_[kAmounts], ends_[kAlong]};
  const JumpBoost boost = tilt_->boost(tilting_[kBoosted], tilting_[kRatio]);
  problem_->advance(date, paths_, stream.shifted(shift).boosted(boost), work_);
  simd::arithmetic().accumulate(ends_[kAlong], std::sqrt(share), 0, paths_.size, tilting_[kMotion]);
  clock_ += share;
}

void Stepper::step(size_t date, const Stream& stream) {
  execution_->check();
  if (observer_ && tilted_) {
    fill(ends_[kAmounts], paths_.size, clock_);
    tilt_->weigh(tilting_[kMotion], ends_[kAmounts], tilting_[kRatio], paths_.size, ends_[kAlong],
                 ends_[kWeights]);
  }
  tilted_ ? step_tilted(date, stream) : problem_->advance(date, paths_, stream, work_);
  steps_ += paths_.size;
  effort_ += padded(paths_.size);
  if (observer_) observer_(date, tilted_ ? ends_[kWeights] : nullptr);
}

}  // namespace snell

#include "snell/tools/variance/stopping/cashflows.hpp"

#include <numeric>

namespace snell::variance {

StageWalker::StageWalker(const CashflowModel& model, const Stages& stages, StageRule guess, bool keeps_cash,
                         size_t capacity)
    : model_(model),
      stages_(stages),
      guess_(std::move(guess)),
      ids_(padded(capacity)),
      state_(model.dimension(), capacity),
      cash_(keeps_cash ? stages.size() : 0, capacity),
      work_(kRows, capacity) {}

void StageWalker::start(std::uint64_t first_path, size_t n) {
  std::iota(ids_.begin(), ids_.end(), first_path);
  std::fill_n(work_[kGuess], n, 0.0);
  model_.start({n, ids(), state_.from(0)});
}

const double* StageWalker::advance(size_t stage, const Stream& stream, size_t n) {
  double *increment = work_[kIncrement], *guess = work_[kGuess], *earlier = work_[kEarlierGuess];
  std::fill_n(increment, padded(n), 0.0);
  model_.advance(stage == 0 ? 0 : stages_.ends[stage - 1], stages_.ends[stage], stream,
                 {n, ids(), state_.from(0)}, increment);
  if (cash_.rows() > 0) std::copy_n(increment, n, cash_[stage]);
  if (!guess_) return increment;
  std::copy_n(guess, n, earlier);
  if (stage + 1 < stages_.size()) {
    guess_(stage, state(), cash(), n, guess);
  } else {
    std::fill_n(guess, n, 0.0);
  }
  for (size_t i = 0; i < n; ++i) increment[i] += guess[i] - earlier[i];
  return increment;
}

void StageWalker::apply(std::span<const Move> moves) {
  for (const Move move : moves) ids_[move.to] = ids_[move.from];
  for (Block* block : {&state_, &cash_, &work_}) block->apply(moves);
}

}  // namespace snell::variance

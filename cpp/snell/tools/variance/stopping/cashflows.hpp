// A simulation whose result is a sum of discounted cashflows, one per step.
#pragma once

#include "snell/core/block.hpp"
#include "snell/core/stream.hpp"
#include "snell/tools/variance/least_squares.hpp"

namespace snell::variance {

// The live paths of a block. Rows and `ids` hold padded(n) entries.
struct LivePaths {
  size_t n = 0;
  const std::uint64_t* ids = nullptr;
  Rows state;
};

class CashflowModel {
 public:
  virtual ~CashflowModel() = default;

  virtual size_t dimension() const = 0;
  virtual void start(const LivePaths& paths) const = 0;
  // Takes steps first to last - 1, and adds their cashflows to `cash`.
  virtual void advance(size_t first, size_t last, const Stream& stream, const LivePaths& paths,
                       double* cash) const = 0;
};

// Steps are grouped into stages, and a path may stop only between two stages.
struct Stages {
  std::vector<size_t> ends;  // Stage j stops short of step ends[j].
  Vector costs;

  size_t size() const { return ends.size(); }
};

// A figure for each live path after a stage: a guess at the cashflows to come, or a chance of going on.
// `cash` has a row for each stage so far, if the run keeps them.
using StageRule = std::function<void(size_t stage, ConstRows state, ConstRows cash, size_t n, double* out)>;

// One block of paths on its way through the stages.
class StageWalker {
 public:
  // An empty guess is 0.
  StageWalker(const CashflowModel& model, const Stages& stages, StageRule guess, bool keeps_cash,
              size_t capacity);

  void start(std::uint64_t first_path, size_t n);
  // Takes the first n paths through a stage. Returns the change in each one's cashflows so far plus its guess
  // at the rest: Y[j] - Y[j - 1] of Glasserman and Staum's Lemma 3. These sum to the path's cashflows.
  const double* advance(size_t stage, const Stream& stream, size_t n);
  void apply(std::span<const Move> moves);

  const std::uint64_t* ids() const { return ids_.data(); }
  ConstRows state() const { return state_.from(0); }
  ConstRows cash() const { return cash_.from(0); }

 private:
  enum Row : size_t { kGuess, kEarlierGuess, kIncrement, kRows };

  const CashflowModel& model_;
  const Stages& stages_;
  StageRule guess_;
  AlignedVector<std::uint64_t> ids_;
  Block state_, cash_, work_;
};

}  // namespace snell::variance

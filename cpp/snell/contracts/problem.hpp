// The stopping problem: a model and a contract on one timeline. Methods see nothing else.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "snell/contracts/underlying.hpp"

namespace snell {

// Date 0 is the valuation date.
struct Date {
  double time;
  double discount;  // To the valuation date.
  bool exercise;    // False also where waiting is provably at least as good.
  bool watch;       // Whether the barrier is watched.
};

enum class PayoffKind { call, put, digital_call, digital_put, function };
// A function of a block: the user's payoff of the prices, or basis of the state.
using BlockFunction = std::function<void(double time, ConstRows x, size_t n, Rows out)>;

struct PayoffTerms {
  PayoffKind kind;
  double strike;
  double cash;  // What a digital pays.
  UnderlyingTerms on;
  BlockFunction function;

  bool digital() const { return kind == PayoffKind::digital_call || kind == PayoffKind::digital_put; }
  // 1 if it pays above the strike, and -1 if below.
  double side() const { return kind == PayoffKind::put || kind == PayoffKind::digital_put ? -1 : 1; }
};

struct BarrierTerms {
  bool knock_in;
  double lower, upper;  // Infinite where there is none.
  UnderlyingTerms on;
};

// What the regressions assume of the assets. A policy keeps these, so it reads a moved market in the same
// way.
struct Traits {
  bool unequal_vols, unequal_drifts, unequal_correlations;
  bool symmetric;  // The user's payoff does not depend on the order of the assets.
  bool callbacks;  // The basis is the user's function.
};

class Problem;

// One thread's working memory for a problem.
struct Workspace {
  explicit Workspace(const Problem& problem);

  Block shocks;   // After `advance`, what the model left of the step.
  Block scratch;  // Free between calls: a row per asset, and three more.
  // Unless this is set, a costly rule may skip the paths that have nothing to exercise.
  bool values_wanted = false;
};

class Problem {
 public:
  Problem(std::shared_ptr<const Model> model, std::vector<Date> dates, PayoffTerms payoff,
          std::optional<BarrierTerms> barrier, Traits traits);

  const Model& model() const { return *model_; }
  const ModelShape& shape() const { return model_->shape(); }
  const Traits& traits() const { return traits_; }
  const PayoffTerms& payoff_terms() const { return payoff_; }
  const BarrierTerms* barrier() const { return barrier_ ? &*barrier_ : nullptr; }
  // The payoff's underlying comes first and the barrier's last. They are one if their terms are the same.
  const std::vector<Underlying>& underlyings() const { return underlyings_; }

  const Date& date(size_t k) const { return dates_[k]; }
  size_t last() const { return dates_.size() - 1; }
  // The rows of the state: the model's, the averages, then with a barrier 1 if it has been touched and else
  // 0.
  size_t state_size() const { return state_size_; }
  size_t touched_row() const { return state_size_ - 1; }
  bool knocks_out() const { return barrier_ && !barrier_->knock_in; }
  bool knocks_in() const { return barrier_ && barrier_->knock_in; }
  // Fixed by the problem, never by the machine, because sums are taken block by block.
  size_t block_size() const { return block_size_; }
  PathBlock make_block() const { return {state_size_, block_size_}; }

  // Starts the n paths with ids from `first` on. To restart from other states, write them into the block.
  void start(PathBlock& paths, std::uint64_t first, size_t n, Workspace& work) const;
  // The contract's part of `start`, for a model state set some other way.
  void open(PathBlock& paths, Workspace& work) const;
  // From this date to the next, with that date's fixing and barrier check.
  void advance(size_t date, PathBlock& paths, const Stream& stream, Workspace& work) const;

  // What exercise pays, in the money of its date: never negative, and 0 where the barrier forbids it.
  void payoff(size_t date, const PathBlock& paths, Workspace& work, double* out) const;
  // The same, whatever the barrier says.
  void intrinsic(size_t date, const PathBlock& paths, Workspace& work, double* out) const;
  // From the money of this date to that of the valuation date.
  void discount(size_t date, const PathBlock& paths, const double* amount, double* out) const;

 private:
  void record(size_t date, PathBlock& paths, Workspace& work) const;

  std::shared_ptr<const Model> model_;
  std::vector<Date> dates_;
  PayoffTerms payoff_;
  std::optional<BarrierTerms> barrier_;
  Traits traits_;
  std::vector<Underlying> underlyings_;
  size_t state_size_, block_size_;
};

}  // namespace snell

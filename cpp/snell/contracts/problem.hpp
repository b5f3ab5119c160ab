// The stopping problem: a model and a contract on one timeline. Methods see nothing else.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "snell/contracts/options/bridge.hpp"

namespace snell {

// Date 0 is the valuation date.
struct Date {
  double time;
  double discount;  // To the valuation date.
  bool exercise;    // False also where waiting is provably at least as good.
  bool watch;       // Whether the barrier is watched.
  // Of the step that ends here: whether the barrier is watched throughout, and whether the holder may
  // exercise at any moment, which matters just before a knock-out.
  bool bridged, open;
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
  // What it pays where its underlying has these values, unless it is the user's function.
  void apply(size_t n, double* values) const;
};

struct BarrierTerms {
  bool knock_in;
  double lower, upper;  // Infinite where there is none.
  UnderlyingTerms on;
  // A knock-out pays this when it is touched, and a knock-in at maturity if it never was.
  double rebate;
  bool exercises;  // It is the contract's exercise boundary, and its rebate is the payoff there.
};

// The values of the barrier's row of the state.
inline constexpr double kUntouched = 0, kTouched = 1, kExercisedAtTouch = 2;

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

  Block shocks;                  // After `advance`, what the model left of the step.
  Block scratch;                 // Free between calls: a row per asset, and three more.
  std::optional<Bridge> bridge;  // If any step is bridged.
  PathBlock touching;            // The paths as they stand just before a knock-out,
  Block payments;                // and what exercise pays them.
  // Unless this is set, a costly rule may skip the paths that have nothing to exercise.
  bool values_wanted = false;
};

class Problem {
 public:
  // `fitted` is the market that a policy was fitted on, on the same dates.
  Problem(std::shared_ptr<const Model> model, std::shared_ptr<const Model> fitted, std::vector<Date> dates,
          PayoffTerms payoff, std::optional<BarrierTerms> barrier, Traits traits);

  const Model& model() const { return *model_; }
  // A fit tells ranked assets apart by their volatilities and drifts, and knows nothing of the values between
  // those that it saw. So on a moved market they keep the values that they have here.
  const Model& fitted() const { return *fitted_; }
  const ModelShape& shape() const { return model_->shape(); }
  const Traits& traits() const { return traits_; }
  const PayoffTerms& payoff_terms() const { return payoff_; }
  const BarrierTerms* barrier() const { return barrier_ ? &*barrier_ : nullptr; }
  // The payoff's underlying comes first and the barrier's last. They are one if their terms are the same.
  const std::vector<Underlying>& underlyings() const { return underlyings_; }

  const Date& date(size_t k) const { return dates_[k]; }
  size_t last() const { return dates_.size() - 1; }
  // The rows of the state: the model's; the averages; what a knock-out has paid, in valuation-date money, if
  // it can pay; and with a barrier, whether it has been touched.
  size_t state_size() const { return state_size_; }
  size_t touched_row() const { return state_size_ - 1; }
  size_t settled_row() const { return state_size_ - 2; }
  bool settles() const { return settles_; }
  bool bridged() const { return bridged_; }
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

  // The workspace's bridge, if this step uses it.
  Bridge* bridge(size_t step, Workspace& work) const {
    return work.bridge && dates_[step + 1].bridged ? &*work.bridge : nullptr;
  }
  // Makes the barrier untouched on every path.
  void forget_touches(PathBlock& paths) const;

  // What exercise pays, in the money of its date: never negative, and 0 where the barrier forbids it. On the
  // last date it includes a knock-in's rebate.
  void payoff(size_t date, const PathBlock& paths, Workspace& work, double* out) const;
  // The same, whatever the barrier says.
  void intrinsic(size_t date, const PathBlock& paths, Workspace& work, double* out) const;
  // From the money of this date to that of the valuation date.
  void discount(size_t date, const PathBlock& paths, const double* amount, double* out) const;
  // What a knock-out has paid, in valuation-date money; and the same for each path, added to these rewards.
  double settlement(const PathBlock& paths, size_t place) const {
    return settles_ ? paths.state[settled_row()][place] : 0;
  }
  void add_settlements(const PathBlock& paths, double* rewards) const;
  // Whether a path that ends with this reward was exercised, and not just paid a rebate.
  bool exercised(const PathBlock& paths, size_t place, double reward) const;

 private:
  void record(size_t date, PathBlock& paths, Workspace& work) const;
  void settle(size_t step, std::span<const Touch> touches, PathBlock& paths, Workspace& work) const;
  void pay_before(size_t step, std::span<const Touch> touches, const PathBlock& paths, Workspace& work) const;

  std::shared_ptr<const Model> model_, fitted_;
  std::vector<Date> dates_;
  PayoffTerms payoff_;
  std::optional<BarrierTerms> barrier_;
  Traits traits_;
  std::vector<Underlying> underlyings_;
  size_t state_size_, block_size_;
  bool bridged_, settles_;
};

}  // namespace snell

// A contract whose only choice is when the holder takes one payment, which is never negative. It may also
// have a trigger, which ends it or changes what the holder may do.
#pragma once

#include "snell/contracts/contract.hpp"

namespace snell {

// The terms before the trigger, or after it. A path's regime is its row of `triggered`.
struct Regime {
  enum class OnTrigger { nothing, ends, next_regime };

  bool exercisable;
  double lapse;  // What is paid at the last date, if exercise is not possible.
  OnTrigger on_trigger;
};

class OneRight : public Contract {
 public:
  // Its facts: what exercise pays where a regime allows it, or on a path that has just ended, what that paid;
  // and whether the trigger has come.
  enum Fact : size_t { kPays, kTriggered, kFacts };

  // `open_dates` is false also where waiting is provably at least as good. The last date is open.
  OneRight(std::shared_ptr<const Market> market, std::vector<bool> open_dates);

  bool is_open(size_t date) const { return open_dates_[date]; }
  size_t fact_rows() const override { return kFacts; }

  // What exercise pays, in the money of its date, or 0 where it is not possible. The last date adds any
  // lapse.
  virtual void payoff(size_t date, const PathBlock& paths, Workspace& work, double* out) const = 0;
  virtual std::span<const Regime> regimes() const = 0;
  // Nonzero where the trigger has come. Null if there is none.
  virtual const double* triggered(const PathBlock& /*paths*/) const { return nullptr; }
  // What ended paths were paid, in valuation-date money. Null if that is always nothing.
  virtual const double* settled(const PathBlock& /*paths*/) const { return nullptr; }
  // Whether a path that ends with this reward was exercised, and not just paid off.
  virtual bool exercised(const PathBlock& /*paths*/, size_t /*place*/, double reward) const {
    return reward > 0;
  }
  // Amends the payoff and the value of waiting that a user is shown, if the contract decides by itself.
  virtual void amend_decision(size_t /*date*/, const PathBlock& /*paths*/, Workspace& /*work*/,
                              double* /*payoff*/, double* /*continuation*/) const {}

  bool has_trigger() const { return regimes()[0].on_trigger != Regime::OnTrigger::nothing; }
  bool has_ended(const PathBlock& paths, size_t place) const {
    const double* row = ended(paths);
    return row != nullptr && row[place] != 0;
  }
  void add_settlements(const PathBlock& paths, double* rewards) const;

 private:
  std::vector<bool> open_dates_;
};

}  // namespace snell

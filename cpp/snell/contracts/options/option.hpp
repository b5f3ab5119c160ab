// An option: a payoff on an underlying, the dates on which it may be taken, and perhaps a barrier.
#pragma once

#include "snell/contracts/one_right.hpp"
#include "snell/contracts/options/bridge.hpp"

namespace snell {

enum class PayoffKind { call, put, digital_call, digital_put, function };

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

// How the barrier is watched on one date.
struct Watch {
  bool on_date;
  // Of the step that ends here: whether the barrier is watched throughout, and whether the holder may
  // exercise at any moment, which matters just before a knock-out.
  bool bridged, open;
};

struct BarrierTerms {
  bool knock_in;
  double lower, upper;  // Infinite where there is none.
  UnderlyingTerms on;
  // A knock-out pays this when it is touched, and a knock-in at maturity if it never was.
  double rebate;
  bool exercises;  // It is the contract's exercise boundary, and its rebate is the payoff there.
  std::vector<Watch> watches;
};

// Its rows of the state are the averages; what a knock-out has paid, in valuation-date money, if it can pay;
// and with a barrier, whether that has been touched.
class Option : public OneRight {
 public:
  Option(std::shared_ptr<const Market> market, std::vector<bool> open_dates, PayoffTerms payoff,
         std::optional<BarrierTerms> barrier);

  bool settles() const { return settles_; }

  size_t rows() const override { return rows_; }
  bool calls_back() const override { return static_cast<bool>(payoff_.function); }
  std::any make_memory(size_t block_size) const override;
  void open(PathBlock& paths, Workspace& work) const override;
  void before_step(size_t step, const PathBlock& paths, Workspace& work) const override;
  void after_step(size_t step, PathBlock& paths, const Stream& stream, Workspace& work) const override;
  const double* ended(const PathBlock& paths) const override;
  void renew(PathBlock& paths) const override;
  void record_facts(size_t date, const PathBlock& paths, Workspace& work, Rows out) const override;
  std::optional<Crossings> crossings(size_t step, const Workspace& work) const override;

  void payoff(size_t date, const PathBlock& paths, Workspace& work, double* out) const override;
  std::span<const Regime> regimes() const override { return regimes_; }
  const double* triggered(const PathBlock& paths) const override;
  const double* settled(const PathBlock& paths) const override;
  bool exercised(const PathBlock& paths, size_t place, double reward) const override;
  void amend_decision(size_t date, const PathBlock& paths, Workspace& work, double* payoff,
                      double* continuation) const override;

  // In option_hints.cpp. The quantities are "payoff", "underlying" and "watched" (the barrier's underlying).
  // The last two come without their averages as "underlying spot" and "watched spot". The levels are
  // "strike", "lower" and "upper", and for the steps that are watched throughout, "lower bridged" and "upper
  // bridged".
  Quantity quantity(std::string_view name) const override;
  Level level(std::string_view name) const override;
  void rank_keys(size_t step, const PathBlock& paths, ConstRows forecast, Rows out) const override;
  bool unbounded() const override;
  double distance_to_the_money(const PathBlock& paths, Workspace& work) const override;
  std::vector<double> update_weights(size_t row, size_t step) const override;

 private:
  struct Memory;

  size_t touched_row() const { return market().shape().state + rows_ - 1; }
  size_t settled_row() const { return touched_row() - 1; }
  bool bridged(size_t step) const { return has_barrier_ && barrier_.watches[step + 1].bridged; }
  double touching_level(Side side) const;
  // What exercise pays, whatever the barrier says.
  void intrinsic(size_t date, const PathBlock& paths, Workspace& work, double* out) const;
  void update(size_t date, PathBlock& paths, Workspace& work) const;
  void settle(size_t step, std::span<const Touch> touches, PathBlock& paths, Workspace& work) const;
  void pay_before(size_t step, std::span<const Touch> touches, const PathBlock& paths, Workspace& work) const;
  std::optional<double> price_at(const Underlying& underlying, double level, size_t step, size_t due,
                                 const PathBlock& paths, const AssetPicker& pick, double* out) const;

  PayoffTerms payoff_;
  bool has_barrier_;
  BarrierTerms barrier_;
  // The payoff's underlying comes first and the barrier's last. They are one if their terms are the same.
  std::vector<Underlying> underlyings_;
  std::vector<Regime> regimes_;
  size_t rows_ = 0;
  bool knocks_out_, settles_;
};

}  // namespace snell

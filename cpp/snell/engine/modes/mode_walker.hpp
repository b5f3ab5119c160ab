// Takes a block of paths through the dates of an `Agenda`, with both parties following the strategy's rule.
//
// A path has one or more *tracks*, each a mode and the cash that it has been paid. Pricing needs one. Inner
// paths have one for each mode that they value, which share the path's prices.
#pragma once

#include "snell/contracts/agenda/menu.hpp"
#include "snell/engine/stepper.hpp"

namespace snell {

class ModeWalker : public Stepper {
 public:
  // One action that a track took.
  struct Taken {
    size_t event, action, place;
    double pays;  // In the money of the date.
  };
  using Listener = std::function<void(size_t date, std::span<const Taken> taken)>;

  // There is room for so many tracks, and so many `extra` rows of the caller's that follow their paths.
  ModeWalker(const Strategy& strategy, Execution& execution, size_t tracks = 1, size_t extra = 0);

  const Agenda& agenda() const { return *agenda_; }
  Menu& menu() { return menu_; }
  Rows extra() { return carried_.from(extra_row_); }

  // One track, in the mode of the path's state, which must be among these. Or else a track in each of these.
  void begin() override { begin(agenda_->live(0, 0)); }
  void begin(const ModeList& live);
  void begin_in_each(const ModeList& modes);

  // The whole walk, from before the events of date 0; and from after those of a later date.
  const Outcomes& value(const Stream& stream) override;
  const Outcomes& value_after(size_t date, const Stream& stream) override;
  void follow_after(size_t date, const Stream& stream);
  // By track and slot, once a path has been dropped: what it was paid less the martingale.
  const double* result(size_t track) const { return results_[track]; }
  // Is told of the actions that each date's events take.
  void listen(Listener listener) { listener_ = std::move(listener); }
  ConstRows describe_step(size_t step, double* net, double* mean, double* row) override;

  // A walk by hand. At each date call `observe`, `play`, `finish` and `advance`. `observe` finds the values
  // of waiting and the parties' choices, and `play` takes the tracks through the events.
  void observe(size_t date);
  void play(size_t date);
  // Drops the paths whose tracks have all ended, unless their entry of `keep`, which may be null, is not 0.
  void finish(size_t date, const double* keep = nullptr);
  void advance(size_t date, const Stream& stream);

  // The part of `observe` that `waiting` needs.
  void expect(size_t date);
  // After `observe`: by live mode after the date, in its money. It is 0 where the strategy has no estimate.
  ConstRows waiting(size_t date);
  // After `advance`: by live mode before it, the martingale's increments in valuation-date money.
  ConstRows increments() const { return increments_.from(0); }
  // From the money of the date to that of the valuation date.
  const double* discounts() const { return now_[kDiscounts]; }
  std::span<const Taken> taken() const { return taken_; }
  // A track's mode or kEnded, and what it has been paid in valuation-date money.
  int mode(size_t place, size_t track = 0) const {
    return static_cast<int>(carried_[track * kTrackRows][place]);
  }
  double paid(size_t place) const { return carried_[kCash][place]; }
  // The first track's value of waiting, from the rows that `waiting` gave; or 0 if it has ended.
  double own(ConstRows waiting, size_t date, size_t place);
  // Writes the first track's mode into the state.
  void store_modes();

 private:
  enum Track : size_t { kMode, kCash, kMartingale, kTrackRows };
  enum Now : size_t { kDiscounts, kOnes, kScratch };

  void play_event(size_t date, size_t event);
  void play_offers(size_t event, unsigned mode, std::span<const unsigned> members);
  void group_by_mode(const ModeList& live);
  void index_rows(size_t date);
  void require_states(size_t date) const;
  void walk_on(size_t date, const Stream& stream);

  const Agenda* agenda_;
  const Martingale* martingale_;
  Continuation rule_;
  size_t tracks_ = 1, extra_row_, expected_row_, notes_row_;
  Menu menu_;
  Block now_, waiting_, increments_, results_;
  bool has_waiting_ = false;
  const ModeList* indexed_ = nullptr;
  std::vector<unsigned> row_of_mode_, places_;
  // Tracks are numbered track * block_size + place, and listed by mode.
  std::vector<unsigned> members_, starts_;
  std::vector<Taken> taken_;
  Listener listener_;
  Outcomes outcomes_;
};

}  // namespace snell

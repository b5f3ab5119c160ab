// The best that one party can do along each path with hindsight, while the other follows its rule.
//
// It is a recursion forwards. For each mode m, A(m) is the best total with which the path can be in m by now,
// or kUnreached. An event replaces it by
//   A(m) = the best, over modes k and actions from k to m that may be taken, of A(k) + what the action pays.
// The party may take any allowed action, and the other party only the one that its rule chose. Between dates
// the caller takes a penalty of mean 0 off each mode. Totals are kept times the party's side, so the best is
// the largest.
#pragma once

#include <limits>

#include "snell/engine/modes/mode_walker.hpp"

namespace snell {

class Hindsight {
 public:
  static constexpr double kUnreached = -std::numeric_limits<double>::infinity();

  // It keeps its totals in the walker's extra rows.
  static size_t rows(const Agenda& agenda) { return agenda.modes().size() + 1; }
  Hindsight(const Agenda& agenda, Party party, size_t block_size);

  // Each path starts with the total 0, in the walker's mode.
  void begin(ModeWalker& walker) const;
  // Goes through the events of the date that the walker has observed. Unless they `pay`, they only move the
  // modes.
  void play(ModeWalker& walker, size_t date, bool pay);
  // Adds factor * amount to the total of one mode.
  void add(ModeWalker& walker, unsigned mode, double factor, const double* amount) const;

  const double* total(ModeWalker& walker, unsigned mode) const { return walker.extra()[mode]; }
  // After `play`: not 0 where some mode is still reached; and the best total so far, whether ended or in a
  // mode.
  const double* open(ModeWalker& walker, size_t date);
  double best(ModeWalker& walker, size_t date, size_t place) const;

 private:
  enum Scratch : size_t { kWorth, kMask, kIdle, kOpen, kScratchRows };

  void play_mode(ModeWalker& walker, size_t event, unsigned mode);
  void take(const Offer& offer, const double* from, Operand when, size_t n, double* ended);

  const Agenda* agenda_;
  Party party_;
  Block next_, scratch_;
};

}  // namespace snell

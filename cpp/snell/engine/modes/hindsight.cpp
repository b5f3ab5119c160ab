#include "snell/engine/modes/hindsight.hpp"

#include <array>

#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

alignas(64) constexpr double kNothing[simd::kLanes] = {}, kAlways[simd::kLanes] = {1, 1, 1, 1, 1, 1, 1, 1};

}  // namespace

Hindsight::Hindsight(const Agenda& agenda, Party party, size_t block_size)
    : agenda_(&agenda),
      party_(party),
      next_(agenda.modes().size(), block_size),
      scratch_(kScratchRows, block_size) {}

void Hindsight::begin(ModeWalker& walker) const {
  const size_t n = walker.paths().size;
  for (size_t row = 0; row < rows(*agenda_); ++row) fill(walker.extra()[row], n, kUnreached);
  for (size_t i = 0; i < n; ++i) walker.extra()[walker.mode(i)][i] = 0;
}

void Hindsight::add(ModeWalker& walker, unsigned mode, double factor, const double* amount) const {
  simd::arithmetic().accumulate(amount, side_of(party_) * factor, 0, walker.paths().size,
                                walker.extra()[mode]);
}

void Hindsight::take(const Offer& offer, const double* from, Operand when, size_t n, double* ended) {
  const double* worth = scratch_[kWorth];
  if (offer.targets == nullptr) {
    if (offer.target == kUnlisted) return;
    return simd::formula().relax(from, worth, offer.pays, when, n,
                                 offer.target == kEnded ? ended : next_[offer.target]);
  }
  for (size_t i = 0; i < n; ++i) {
    if (when[i] == 0 || offer.targets[i] < 0) continue;
    double& to = next_[offer.targets[i]][i];
    to = std::max(to, from[i] + worth[i] * offer.pays[i]);
  }
}

void Hindsight::play_mode(ModeWalker& walker, size_t event, unsigned mode) {
  Menu& menu = walker.menu();
  const Event& terms = menu.events()[event];
  const size_t n = walker.paths().size;
  const double* from = total(walker, mode);
  const std::span<const Offer> offers = menu.offers(event, mode);
  const bool sound = menu.plainly_sound(event);
  for (size_t i = 0; i < n && !sound; ++i) {
    if (from[i] != kUnreached) menu.require_sound(event, mode, i);
  }
  double *mask = scratch_[kMask], *idle = scratch_[kIdle];
  const bool free = terms.party == party_;
  if (!free) fill(idle, n, 1);
  for (size_t a = 0; a < offers.size(); ++a) {
    if (offers[a].barred()) continue;
    if (terms.party == Party::nobody) {
      simd::formula().apply(simd::Operation::logical_and,
                            std::array{offers[a].when, Operand::row(idle)}.data(), n, mask);
    } else if (!free) {
      const double* chosen = menu.chosen(event, mode);
      for (size_t i = 0; i < n; ++i) mask[i] = chosen[i] == static_cast<double>(a) ? 1 : 0;
    }
    if (!free) simd::arithmetic().accumulate(mask, -1, 0, n, idle);
    take(offers[a], from, free ? offers[a].when : Operand::row(mask), n, walker.extra()[next_.rows()]);
  }
  if (!terms.optional) return;
  simd::formula().relax(from, scratch_[kWorth], {kNothing, 0},
                        free ? Operand{kAlways, 0} : Operand::row(idle), n, next_[mode]);
}

void Hindsight::play(ModeWalker& walker, size_t date, bool pay) {
  const size_t n = walker.paths().size;
  simd::arithmetic().affine(walker.discounts(), pay ? side_of(party_) : 0, 0, n, scratch_[kWorth]);
  for (size_t event = 0; event < walker.menu().events().size(); ++event) {
    const ModeList& after = agenda_->live(date, event + 1);
    for (const unsigned mode : after) fill(next_[mode], n, kUnreached);
    for (const unsigned mode : agenda_->live(date, event)) play_mode(walker, event, mode);
    for (const unsigned mode : after) copy(next_[mode], n, walker.extra()[mode]);
  }
}

const double* Hindsight::open(ModeWalker& walker, size_t date) {
  const size_t n = walker.paths().size;
  double* open = scratch_[kOpen];
  fill(open, n, 0);
  for (const unsigned mode : agenda_->live_after(date)) {
    const double* own = total(walker, mode);
    for (size_t i = 0; i < n; ++i) open[i] = own[i] != kUnreached ? 1 : open[i];
    if (std::find(open, open + n, 0.0) == open + n) break;
  }
  return open;
}

double Hindsight::best(ModeWalker& walker, size_t date, size_t place) const {
  double best = walker.extra()[next_.rows()][place];
  for (const unsigned mode : agenda_->live_after(date)) best = std::max(best, total(walker, mode)[place]);
  return best;
}

}  // namespace snell

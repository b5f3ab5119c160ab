#include "snell/engine/modes/mode_walker.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

size_t martingale_rows(const Strategy& strategy) {
  if (!strategy.martingale) return 0;
  return Agenda::of(*strategy.problem).modes().size() + strategy.martingale->note_rows();
}

}  // namespace

ModeWalker::ModeWalker(const Strategy& strategy, Execution& execution, size_t tracks, size_t extra)
    : Stepper(strategy, tracks * kTrackRows + extra + martingale_rows(strategy), execution),
      agenda_(&Agenda::of(*problem_)),
      martingale_(strategy.martingale.get()),
      rule_(strategy.rule ? strategy.rule->evaluator(execution) : nullptr),
      extra_row_(tracks * kTrackRows),
      expected_row_(extra_row_ + extra),
      notes_row_(expected_row_ + agenda_->modes().size()),
      menu_(*agenda_, problem_->block_size()),
      now_(kScratch + (martingale_ != nullptr ? martingale_->scratch_rows() : 0), problem_->block_size()),
      waiting_(agenda_->modes().size(), problem_->block_size()),
      increments_(agenda_->modes().size(), problem_->block_size()),
      results_(tracks, problem_->block_size()),
      row_of_mode_(agenda_->modes().size()),
      starts_(agenda_->modes().size() + 1),
      outcomes_(problem_->block_size()) {
  fill(now_[kOnes], problem_->block_size(), 1);
}

void ModeWalker::begin(const ModeList& live) {
  begin_in_each({live.empty() ? 0 : live.front()});
  const ModeTable& modes = agenda_->modes();
  const double* codes = paths_.state[agenda_->mode_row()];
  for (size_t i = 0; i < paths_.size; ++i) {
    const bool known = codes[i] >= 0 && codes[i] < static_cast<double>(modes.codes());
    const auto code = static_cast<size_t>(known ? codes[i] : 0);
    require(
        known && std::ranges::binary_search(live, code, {}, [&](unsigned own) { return modes.code(own); }),
        "the contract's states must have values that they can have by that date");
    carried_[kMode][i] = modes.number(code);
  }
}

void ModeWalker::begin_in_each(const ModeList& modes) {
  Stepper::begin();
  tracks_ = modes.size();
  for (size_t track = 0; track < tracks_; ++track) {
    const Rows rows = carried_.from(track * kTrackRows);
    fill(rows[kMode], paths_.size, modes[track]);
    fill(rows[kCash], paths_.size, 0);
    fill(rows[kMartingale], paths_.size, 0);
  }
}

const Outcomes& ModeWalker::value(const Stream& stream) {
  observe(0);
  play(0);
  finish(0);
  walk_on(0, stream);
  return outcomes_;
}

const Outcomes& ModeWalker::value_after(size_t date, const Stream& stream) {
  begin(agenda_->live_after(date));
  follow_after(date, stream);
  return outcomes_;
}

void ModeWalker::follow_after(size_t date, const Stream& stream) {
  expect(date);
  finish(date);
  walk_on(date, stream);
}

void ModeWalker::walk_on(size_t date, const Stream& stream) {
  while (paths_.size > 0) {
    advance(date++, stream);
    observe(date);
    play(date);
    finish(date);
  }
}

void ModeWalker::expect(size_t date) {
  has_waiting_ = false;
  if (martingale_ == nullptr || date == problem_->last()) return;
  martingale_->expect(date, paths_, work_, now_.from(kScratch), carried_.from(notes_row_),
                      carried_.from(expected_row_));
}

ConstRows ModeWalker::waiting(size_t date) {
  const size_t n = paths_.size, modes = agenda_->live_after(date).size();
  if (std::exchange(has_waiting_, true)) return waiting_.from(0);
  if (date < problem_->last() && rule_) {
    rule_(date, paths_, work_, waiting_.from(0));
  } else if (date < problem_->last() && martingale_ != nullptr) {
    problem_->market().step_discounts(date, paths_, work_.scratch[0]);
    for (size_t row = 0; row < modes; ++row)
      simd::arithmetic().multiply(carried_[expected_row_ + row], work_.scratch[0], n, waiting_[row]);
  } else {
    for (size_t row = 0; row < modes; ++row) fill(waiting_[row], n, 0);
  }
  return waiting_.from(0);
}

void ModeWalker::observe(size_t date) {
  expect(date);
  problem_->market().discount(date, paths_, now_[kOnes], now_[kDiscounts]);
  menu_.open(date, Agenda::facts(work_), paths_.size);
  if (agenda_->has_choice(date)) menu_.decide(waiting(date), true);
}

// A counting sort, which keeps the tracks of one mode in their order.
void ModeWalker::group_by_mode(const ModeList& live) {
  const size_t n = paths_.size, block = problem_->block_size();
  const auto each_track = [&](auto visit) {
    for (size_t track = 0; track < tracks_; ++track) {
      for (size_t i = 0; i < n; ++i) {
        if (const int own = mode(i, track); own != kEnded)
          visit(own, static_cast<unsigned>(track * block + i));
      }
    }
  };
  members_.resize(tracks_ * n);
  for (const unsigned own : live) starts_[own] = 0;
  if (live.size() > 1) each_track([&](int own, unsigned) { ++starts_[own]; });
  unsigned total = 0;
  for (const unsigned own : live) total += std::exchange(starts_[own], total);
  // Each start moves on to its mode's end.
  each_track([&](int own, unsigned member) { members_[starts_[own]++] = member; });
}

void ModeWalker::play_offers(size_t event, unsigned mode, std::span<const unsigned> members) {
  const std::span<const Offer> offers = menu_.offers(event, mode);
  const Event& terms = menu_.events()[event];
  const double* chosen = terms.party != Party::nobody ? menu_.chosen(event, mode) : nullptr;
  const bool sound = menu_.plainly_sound(event);
  // Block sizes are powers of 2.
  const auto shift = static_cast<unsigned>(std::countr_zero(problem_->block_size()));
  for (const unsigned member : members) {
    const size_t track = member >> shift, i = member - (track << shift);
    if (!sound) menu_.require_sound(event, mode, i);
    size_t action = 0;
    if (chosen != nullptr) {
      // An allowed action goes unchosen only if the values of waiting are no numbers.
      if (chosen[i] == kNoAction) require_finite(terms.optional);
      action = chosen[i] == kNoAction ? offers.size() : static_cast<size_t>(chosen[i]);
    }
    while (chosen == nullptr && action < offers.size() && offers[action].when[i] == 0) ++action;
    if (action == offers.size()) continue;
    const Offer& offer = offers[action];
    const Rows rows = carried_.from(track * kTrackRows);
    rows[kMode][i] = offer.leads_to(i);
    rows[kCash][i] += offer.pays[i] * discounts()[i];
    if (track == 0) taken_.push_back({event, action, i, offer.pays[i]});
  }
}

void ModeWalker::play_event(size_t date, size_t event) {
  const ModeList& live = agenda_->live(date, event);
  group_by_mode(live);
  unsigned first = 0;
  for (const unsigned own : live) {
    if (starts_[own] > first) play_offers(event, own, {&members_[first], starts_[own] - first});
    first = starts_[own];
  }
}

void ModeWalker::require_states(size_t date) const {
  for (const auto& [place, row] : Agenda::faults(work_)) {
    if (mode(place) == kEnded) continue;
    agenda_->refuse(date, "the new value of state '" + agenda_->name(row) + "'",
                    "must be a number, and one of its values if it lists any, got nan or another value");
  }
}

void ModeWalker::play(size_t date) {
  taken_.clear();
  for (size_t event = 0; event < menu_.events().size(); ++event) play_event(date, event);
  require_states(date);
  if (listener_) listener_(date, taken_);
}

void ModeWalker::finish(size_t date, const double* keep) {
  const bool last = date == problem_->last();
  places_.clear();
  for (unsigned i = 0; i < paths_.size; ++i) {
    bool over = keep == nullptr || keep[i] == 0;
    for (size_t track = 0; track < tracks_ && over; ++track) over = mode(i, track) == kEnded;
    if (over || last) places_.push_back(i);
  }
  for (const unsigned i : places_) {
    const unsigned slot = slots()[i];
    for (size_t track = 0; track < tracks_; ++track) {
      const ConstRows rows = carried_.from(track * kTrackRows);
      results_[track][slot] = rows[kCash][i] - rows[kMartingale][i];
    }
    outcomes_.paid[slot] = paid(i);
    outcomes_.controlled[slot] = results_[0][slot];
  }
  drop(places_);
}

void ModeWalker::index_rows(size_t date) {
  const ModeList& live = agenda_->live_after(date);
  if (std::exchange(indexed_, &live) == &live) return;
  for (unsigned row = 0; row < live.size(); ++row) row_of_mode_[live[row]] = row;
}

double ModeWalker::own(ConstRows waiting, size_t date, size_t place) {
  index_rows(date);
  return mode(place) == kEnded ? 0 : waiting[row_of_mode_[mode(place)]][place];
}

void ModeWalker::store_modes() {
  for (size_t i = 0; i < paths_.size; ++i) {
    paths_.state[agenda_->mode_row()][i] =
        mode(i) == kEnded ? kEnded : static_cast<double>(agenda_->modes().code(mode(i)));
  }
}

ConstRows ModeWalker::describe_step(size_t step, double* net, double* mean, double* row) {
  index_rows(step);
  for (size_t i = 0; i < paths_.size; ++i) {
    net[i] = paid(i) - carried_[kMartingale][i];
    mean[i] = carried_[expected_row_ + row_of_mode_[mode(i)]][i];
    row[i] = row_of_mode_[mode(i)];
  }
  return carried_.from(notes_row_);
}

void ModeWalker::advance(size_t date, const Stream& stream) {
  step(date, stream);
  if (martingale_ == nullptr) return;
  const size_t n = paths_.size;
  martingale_->realise(date, paths_, work_, now_.from(kScratch), carried_.from(notes_row_),
                       increments_.from(0));
  for (size_t row = 0; row < agenda_->live_after(date).size(); ++row) {
    simd::arithmetic().accumulate(carried_[expected_row_ + row], -1, 0, n, increments_[row]);
    problem_->market().discount(date + 1, paths_, increments_[row], increments_[row]);
  }
  index_rows(date);
  for (size_t track = 0; track < tracks_; ++track) {
    double* martingale = carried_[track * kTrackRows + kMartingale];
    for (size_t i = 0; i < n; ++i) {
      if (const int own = mode(i, track); own != kEnded) martingale[i] += increments_[row_of_mode_[own]][i];
    }
  }
}

}  // namespace snell

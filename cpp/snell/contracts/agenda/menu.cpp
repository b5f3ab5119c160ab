#include "snell/contracts/agenda/menu.hpp"

#include <array>
#include <cmath>
#include <limits>
#include <sstream>

namespace snell {
namespace {

constexpr double kInfinite = std::numeric_limits<double>::infinity();
alignas(64) constexpr double kZeros[simd::kLanes] = {};
constexpr Operand kZero{kZeros, 0};

enum MenuScratch : size_t { kReached, kUnkept, kPicked, kMenuScratch };

size_t most_choices(const Agenda& agenda) {
  size_t most = 0;
  for (size_t date = 0; date <= agenda.market().last(); ++date) {
    const std::vector<Event>& events = agenda.sheet(date).events;
    most = std::max(most, events.size() - std::ranges::count(events, Party::nobody, &Event::party));
  }
  return most;
}

bool all_finite(Operand x, size_t n) {
  // A NaN or an infinity makes x * 0 a NaN.
  double sum[simd::kLanes] = {};
  const size_t count = x.shared() ? 1 : n, whole = count - count % simd::kLanes;
  for (size_t i = 0; i < whole; i += simd::kLanes) {
    for (size_t lane = 0; lane < simd::kLanes; ++lane) sum[lane] += x.data[i + lane] * 0;
  }
  for (size_t i = whole; i < count; ++i) sum[0] += x.data[i] * 0;
  return std::ranges::count(sum, 0.0) == simd::kLanes;
}

std::string shown(double value) {
  std::ostringstream text;
  text << value;
  return std::isnan(value) ? "nan" : text.str();
}

}  // namespace

Menu::Menu(const Agenda& agenda, size_t block_size)
    : agenda_(&agenda),
      evaluator_(agenda.make_evaluator(block_size)),
      conditions_(agenda.most_actions(), block_size),
      scratch_(kMenuScratch, block_size),
      chosen_(most_choices(agenda) * agenda.modes().size(), block_size),
      targets_(agenda.most_actions(), block_size),
      values_{{agenda.modes().size(), block_size}, {agenda.modes().size(), block_size}},
      after_(agenda.modes().size()) {}

void Menu::open(size_t date, ConstRows facts, size_t n) {
  sheet_ = &agenda_->sheet(date);
  date_ = date;
  n_ = n;
  evaluator_.open(sheet_->formulas, date);
  evaluator_.use_facts(facts, n);
  choice_of_event_.assign(1, 0);
  for (const Event& event : events())
    choice_of_event_.push_back(choice_of_event_.back() + (event.party != Party::nobody ? 1 : 0));
}

std::span<const Offer> Menu::offers(size_t event, unsigned mode) {
  const Event& terms = events()[event];
  evaluator_.run(sheet_->mode_passes[event], agenda_->modes().values(mode));
  // Ending for nothing is never better than waiting, if waiting cannot lose. Leaving it out keeps a fit's
  // errors from choosing it, and keeps it out of the dual's maximum.
  const bool picky =
      terms.party == Party::holder && terms.optional && agenda_->waiting_never_loses(date_, event);
  offers_.clear();
  for (const Action& action : terms.actions) {
    Offer offer{evaluator_(action.pays), evaluator_(action.when), kEnded, nullptr};
    if (!action.ends() && !offer.barred()) find_targets(action, mode, offers_.size(), offer);
    if (action.ends() && picky && !offer.barred()) {
      double* allowed = conditions_[offers_.size()];
      kernels_->apply(simd::Operation::less, std::array{kZero, offer.pays}.data(), n_, allowed);
      kernels_->apply(simd::Operation::logical_and, std::array{offer.when, Operand::row(allowed)}.data(), n_,
                      allowed);
      offer.when = Operand::row(allowed);
    }
    offers_.push_back(offer);
  }
  return offers_;
}

void Menu::find_targets(const Action& action, unsigned mode, size_t number, Offer& offer) {
  const ModeTable& modes = agenda_->modes();
  const auto target = [&](size_t place) {
    size_t code = modes.code(mode);
    for (const auto& [state, node] : action.sets) {
      const std::vector<double>& values = modes.states()[state].values;
      const size_t own = place_among(values, evaluator_(node)[place]);
      if (own == values.size()) return kUnlisted;
      code = modes.with(code, state, own);
    }
    return modes.number(code) == ModeTable::kUnknown ? kUnlisted : modes.number(code);
  };
  offer.target = target(0);
  int* targets = targets_[number];
  for (const auto& [state, node] : action.sets) {
    const Operand value = evaluator_(node);
    if (value.shared()) continue;
    // Most paths take one of two values, so only the others are looked up.
    size_t other = 0;
    while (other < n_ && value[other] == value[0]) ++other;
    if (other == n_) continue;
    const int second = target(other);
    for (size_t i = 0; i < n_; ++i) {
      const bool known = action.sets.size() == 1 && (value[i] == value[0]) != (value[i] == value[other]);
      targets[i] = !known ? target(i) : value[i] == value[0] ? offer.target : second;
    }
    offer.targets = targets;
    return;
  }
}

bool Menu::plainly_sound(size_t event) const {
  bool has_action = events()[event].optional;
  for (const Offer& offer : offers_) {
    if (offer.barred()) continue;
    const int* last = offer.targets != nullptr ? offer.targets + n_ : nullptr;
    if (offer.target == kUnlisted || std::find(offer.targets, last, kUnlisted) != last ||
        !all_finite(offer.when, n_) || !all_finite(offer.pays, n_))
      return false;
    has_action = has_action || offer.when.shared();
  }
  return has_action;
}

void Menu::require_sound(size_t event, unsigned mode, size_t place) const {
  const Event& terms = events()[event];
  const auto refuse = [&](const std::string& what, std::string rule) {
    const std::span<const ModeState> states = agenda_->modes().states();
    for (size_t s = 0; s < states.size(); ++s)
      rule +=
          (s == 0 ? ", where " : " and ") + states[s].name + " is " + shown(agenda_->modes().values(mode)[s]);
    agenda_->refuse(date_, what + terms.name, rule);
  };
  bool has_action = terms.optional;
  for (size_t a = 0; a < offers_.size(); ++a) {
    const Offer& offer = offers_[a];
    if (offer.when[place] == 0) continue;
    if (!std::isfinite(offer.pays[place]) && !std::isnan(evaluator_(terms.actions[a].when)[place]))
      refuse("the amount of ", "must be finite, got " + shown(offer.pays[place]));
    if (std::isnan(offer.when[place])) refuse("the condition of ", "must be true or false, got nan");
    for (const auto& [state, node] : terms.actions[a].sets) {
      const auto& [name, values, initial] = agenda_->modes().states()[state];
      if (offer.leads_to(place) != kUnlisted || place_among(values, evaluator_(node)[place]) < values.size())
        continue;
      refuse("the new value of state '" + name + "' in ",
             "must be one of its values, got " + shown(evaluator_(node)[place]));
    }
    has_action = true;
    if (terms.party == Party::nobody) break;
  }
  if (!has_action) refuse("", "is not optional, so it must have an allowed action, got no allowed action");
}

void Menu::set_waiting(ConstRows waiting) {
  std::ranges::fill(after_, nullptr);
  const ModeList& live = agenda_->live_after(date_);
  for (size_t row = 0; row < live.size(); ++row) after_[live[row]] = waiting[row];
}

void Menu::finish_event(size_t event) {
  std::ranges::fill(after_, nullptr);
  for (const unsigned mode : agenda_->live(date_, event)) after_[mode] = values_[turn_][mode];
  turn_ = 1 - turn_;
}

// The value of where an offer leads. No path is really in a mode that is not live, so any number does there.
Operand Menu::reached(const Offer& offer) {
  const auto row_of = [&](int target) { return target >= 0 ? after_[target] : nullptr; };
  if (offer.targets == nullptr)
    return row_of(offer.target) != nullptr ? Operand::row(after_[offer.target]) : kZero;
  for (size_t i = 0; i < n_; ++i) {
    const double* row = row_of(offer.targets[i]);
    scratch_[kReached][i] = row != nullptr ? row[i] : 0;
  }
  return Operand::row(scratch_[kReached]);
}

void Menu::choose(size_t event, unsigned mode, double* best, double* chosen) {
  const Event& terms = events()[event];
  const double side = side_of(terms.party);
  const std::span<const Offer> own = offers(event, mode);
  if (terms.optional && after_[mode] != nullptr) {
    copy(after_[mode], n_, best);
  } else {
    fill(best, n_, side != 0 ? -side * kInfinite : 0);
  }
  fill(chosen, n_, kNoAction);
  for (size_t k = 0; k < own.size(); ++k) {
    // Where nobody chooses, the first action is applied last, over any other.
    const size_t a = side != 0 ? k : own.size() - 1 - k;
    if (own[a].barred()) continue;
    kernels_->improve(own[a].pays, own[a].when, reached(own[a]), side, static_cast<double>(a), n_, best,
                      chosen);
  }
  // No allowed action is an error on a path that gets here, and must not spoil the values of the others.
  for (size_t i = 0; i < n_ && !terms.optional; ++i) best[i] = chosen[i] == kNoAction ? 0 : best[i];
}

void Menu::find_margins(size_t event, unsigned mode, const double* best) {
  const double* taken = chosen(event, mode);
  double* margins = margins_[choice_row(event, mode)];
  const auto compare = [&](double action, Operand when, Operand pays, Operand after) {
    for (size_t i = 0; i < n_; ++i) {
      if (taken[i] == action || when[i] == 0) continue;
      margins[i] = std::min(margins[i], std::abs(best[i] - pays[i] - after[i]));
    }
  };
  fill(margins, n_, kInfinite);
  constexpr double always[] = {1};
  if (events()[event].optional && after_[mode] != nullptr)
    compare(kNoAction, {always, 0}, kZero, Operand::row(after_[mode]));
  for (size_t a = 0; a < offers_.size(); ++a) {
    if (!offers_[a].barred())
      compare(static_cast<double>(a), offers_[a].when, offers_[a].pays, reached(offers_[a]));
  }
}

void Menu::decide(ConstRows waiting, bool only_choices) {
  set_waiting(waiting);
  for (size_t event = events().size(); event-- > 0;) {
    if (only_choices && choice_of_event_[event + 1] == 0) break;
    const bool party = events()[event].party != Party::nobody;
    for (const unsigned mode : agenda_->live(date_, event)) {
      double* best = values_[turn_][mode];
      choose(event, mode, best, party ? chosen_[choice_row(event, mode)] : scratch_[kUnkept]);
      if (party && margins_.rows() > 0) find_margins(event, mode, best);
    }
    finish_event(event);
  }
}

void Menu::follow(size_t event, unsigned mode, double* out) {
  const double* taken = chosen(event, mode);
  const std::span<const Offer> own = offers(event, mode);
  after_[mode] != nullptr ? copy(after_[mode], n_, out) : fill(out, n_, 0);
  for (size_t a = 0; a < own.size(); ++a) {
    if (own[a].barred()) continue;
    for (size_t i = 0; i < n_; ++i) scratch_[kPicked][i] = taken[i] == static_cast<double>(a) ? 1 : 0;
    kernels_->improve(own[a].pays, Operand::row(scratch_[kPicked]), reached(own[a]), 0, 0, n_, out,
                      scratch_[kUnkept]);
  }
}

void Menu::evaluate(ConstRows waiting) {
  set_waiting(waiting);
  for (size_t event = events().size(); event-- > 0;) {
    for (const unsigned mode : agenda_->live(date_, event)) {
      if (events()[event].party == Party::nobody) {
        choose(event, mode, values_[turn_][mode], scratch_[kUnkept]);
      } else {
        follow(event, mode, values_[turn_][mode]);
      }
    }
    finish_event(event);
  }
}

void Menu::find_open_choices(double* out) {
  fill(out, n_, 0);
  double* alternatives = scratch_[kPicked];
  for (size_t event = 0; event < events().size(); ++event) {
    if (events()[event].party == Party::nobody) continue;
    for (const unsigned mode : agenda_->live(date_, event)) {
      fill(alternatives, n_, events()[event].optional ? 1 : 0);
      for (const Offer& offer : offers(event, mode)) {
        for (size_t i = 0; i < n_; ++i) alternatives[i] += offer.when[i] != 0 ? 1 : 0;
      }
      for (size_t i = 0; i < n_; ++i) out[i] = alternatives[i] > 1 ? 1 : out[i];
    }
  }
}

}  // namespace snell

// A date's events on a block of paths: what each offers in each mode, and what the parties choose.
//
// With C(m) the value of waiting in mode m after the date, the events are taken from the last back:
//   W(m) before an event = the best, over its allowed actions, of pays + W(the mode reached) after it,
// where an action that ends the contract reaches the value 0, and an optional event may also leave W(m) as it
// is.
#pragma once

#include "snell/contracts/agenda/agenda.hpp"

namespace snell {

// Where an action leads, if not to a mode: to the end, or to a value that a state does not have.
inline constexpr int kEnded = -1, kUnlisted = -2;
// What was chosen, if no action was.
inline constexpr double kNoAction = -1;

// One action, as it stands in one mode.
struct Offer {
  Operand pays, when;
  int target;          // Where it leads on every path,
  const int* targets;  // or if this is not null, on each.

  bool barred() const { return when.shared() && when[0] == 0; }
  int leads_to(size_t place) const { return targets != nullptr ? targets[place] : target; }
};

class Menu {
 public:
  Menu(const Agenda& agenda, size_t block_size);

  // The facts must last until the next call.
  void open(size_t date, ConstRows facts, size_t n);
  const std::vector<Event>& events() const { return sheet_->events; }
  // They last until the next call.
  std::span<const Offer> offers(size_t event, unsigned mode);
  // Throws, with the date, if a path that is really in this mode finds that the last offers make no sense.
  void require_sound(size_t event, unsigned mode, size_t place) const;
  // Quickly: whether the last offers are sure to make sense on every path.
  bool plainly_sound(size_t event) const;

  // Both take a row of `waiting` for each live mode after the date, in the money of the date. `decide` makes
  // the choices, and if `only_choices` stops at the first event that has any. `evaluate` keeps the choices
  // made.
  void decide(ConstRows waiting, bool only_choices);
  void evaluate(ConstRows waiting);
  // After either has gone through every event: W before the date's first event.
  const double* value(unsigned mode) const { return after_[mode]; }
  // After `decide`, for an event at which a party chooses: the action's number, or kNoAction.
  const double* chosen(size_t event, unsigned mode) const { return chosen_[choice_row(event, mode)]; }

  // From now on `decide` also finds by how much the best alternative beats the next: infinity if there is no
  // other.
  void keep_margins() { margins_ = chosen_; }
  const double* margin(size_t event, unsigned mode) const { return margins_[choice_row(event, mode)]; }
  // Sets `out` to 1 where, in some mode, a party has more than one alternative, and else to 0.
  void find_open_choices(double* out);

 private:
  size_t choice_row(size_t event, unsigned mode) const {
    return choice_of_event_[event] * after_.size() + mode;
  }
  void set_waiting(ConstRows waiting);
  void finish_event(size_t event);
  void find_targets(const Action& action, unsigned mode, size_t number, Offer& offer);
  Operand reached(const Offer& offer);
  void choose(size_t event, unsigned mode, double* best, double* chosen);
  void find_margins(size_t event, unsigned mode, const double* best);
  void follow(size_t event, unsigned mode, double* out);

  const Agenda* agenda_;
  const simd::FormulaKernels* kernels_ = &simd::formula();
  Evaluator evaluator_;
  const Agenda::Sheet* sheet_ = nullptr;
  size_t date_ = 0, n_ = 0, turn_ = 0;
  std::vector<size_t> choice_of_event_;
  std::vector<Offer> offers_;
  Block conditions_, scratch_, chosen_, margins_;
  BlockOf<int> targets_;
  Block values_[2];  // Events write to them in turn.
  std::vector<const double*> after_;
};

}  // namespace snell

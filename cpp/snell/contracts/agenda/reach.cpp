// What can be known of a contract's course before any path is simulated.

#include "snell/contracts/agenda/agenda.hpp"

namespace snell {
namespace {

// Adds the codes that an action may lead to from this one. A value that a path decides may be any.
void add_targets(const Action& action, size_t code, const ModeTable& modes, const Evaluator& evaluator,
                 std::vector<char>& reached) {
  std::vector<size_t> codes{code};
  for (const auto& [state, node] : action.sets) {
    const std::vector<double>& values = modes.states()[state].values;
    const Operand value = evaluator(node);
    const size_t first = value.shared() ? place_among(values, value[0]) : 0;
    const size_t end = value.shared() ? std::min(first + 1, values.size()) : values.size();
    std::vector<size_t> next;
    for (const size_t from : codes) {
      for (size_t place = first; place < end; ++place) next.push_back(modes.with(from, state, place));
    }
    codes = std::move(next);
  }
  for (const size_t target : codes) reached[target] = 1;
}

// Whether an event may leave the mode as it is, and the codes that its actions may lead to.
void add_outcomes(const Event& event, size_t code, const ModeTable& modes, const Evaluator& evaluator,
                  std::vector<char>& reached) {
  bool stays = event.optional;
  for (const Action& action : event.actions) {
    const Operand when = evaluator(action.when);
    if (when.shared() && when[0] == 0) continue;
    if (!action.ends()) add_targets(action, code, modes, evaluator, reached);
    if (event.party == Party::nobody && when.shared()) {
      stays = false;
      break;
    }
  }
  if (stays) reached[code] = 1;
}

}  // namespace

void Agenda::find_live_modes(const std::vector<size_t>& first_codes) {
  std::vector<char> reached(modes_.codes());
  const auto keep_reached = [&] {
    ModeList list;
    for (size_t code = 0; code < reached.size(); ++code) {
      if (reached[code] != 0) list.push_back(static_cast<unsigned>(modes_.add(code)));
    }
    if (lists_.empty() || list != lists_.back()) lists_.push_back(std::move(list));
    list_of_.push_back(lists_.size() - 1);
    std::ranges::fill(reached, 0);
  };
  for (const size_t code : first_codes) reached[modes_.code(modes_.add(code))] = 1;
  keep_reached();
  // With no paths, only the numbers that all paths share are worked out.
  Evaluator evaluator = make_evaluator(0);
  const Block no_facts(fact_rows_, 0);
  for (size_t date = 0; date <= market().last(); ++date) {
    const Sheet& today = sheet(date);
    first_event_.push_back(list_of_.size() - 1);
    evaluator.open(today.formulas, date);
    evaluator.use_facts(no_facts.from(0), 0);
    for (size_t event = 0; event < today.events.size(); ++event) {
      for (const unsigned mode : live(date, event)) {
        evaluator.run(today.mode_passes[event], modes_.values(mode));
        add_outcomes(today.events[event], modes_.code(mode), modes_, evaluator, reached);
      }
      keep_reached();
    }
  }
}

void Agenda::find_first_safe_event() {
  for (size_t date = 0; date <= market().last(); ++date) {
    const Sheet& today = sheet(date);
    for (size_t number = 0; number < today.events.size(); ++number) {
      const Event& event = today.events[number];
      const bool harmless = std::ranges::all_of(event.actions, [&](const Action& action) {
        return today.formulas.slot(action.pays).never_negative;
      });
      if (!harmless && !(event.party == Party::holder && event.optional))
        first_safe_ = first_event_[date] + number;
    }
  }
}

}  // namespace snell

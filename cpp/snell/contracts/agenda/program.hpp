// A term sheet as data: for each date, formulas and the events that read them.
// python/snell/contracts/_program.py writes it.
#pragma once

#include <optional>
#include <string>

#include "snell/formula/formulas.hpp"

namespace snell {

// The holder chooses what is worth most to the holder, and the issuer what is worth least. Where nobody
// chooses, the first action that is allowed happens.
enum class Party { nobody, holder, issuer };
constexpr double side_of(Party party) { return party == Party::holder ? 1 : party == Party::issuer ? -1 : 0; }

struct Action {
  size_t pays, when;                            // Nodes.
  std::vector<std::pair<size_t, size_t>> sets;  // A mode state, and the node of its new value.
  int ending;  // The way in which it ends the contract, or -1 if it does not.

  bool ends() const { return ending >= 0; }
};

struct Event {
  Party party;
  bool optional;
  std::vector<Action> actions;
  std::string name;
};

struct Script {
  std::vector<Node> nodes;
  std::vector<Event> events;
  std::vector<std::pair<size_t, size_t>> updates;  // A first row of free state, and the node that it takes.
};

// A state whose values each get a value of waiting. A *mode* is one value of each such state.
struct ModeState {
  std::string name;
  std::vector<double> values;  // Sorted.
  double initial;
};

struct Program {
  std::vector<double> initial;     // Of each row of free state,
  std::vector<std::string> names;  // and its name.
  std::vector<ModeState> modes;
  std::vector<Script> scripts;
  std::vector<int> script_of_date;  // -1 where nothing happens.
  size_t endings;
  // The codes of the modes in which a path may start. If there are none, it starts in the initial one.
  std::vector<size_t> first_modes;
  bool unbounded;  // A hint: the value may grow without limit with the prices.
};

}  // namespace snell

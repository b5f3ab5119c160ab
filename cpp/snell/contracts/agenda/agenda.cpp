#include "snell/contracts/agenda/agenda.hpp"

#include <cmath>
#include <set>
#include <sstream>

#include "snell/core/require.hpp"

namespace snell {

struct Agenda::Memory {
  Evaluator evaluator;
  Block facts;
  std::vector<Fault> faults;
};

Agenda::Agenda(std::shared_ptr<const Market> market, Program program)
    : Contract(std::move(market)),
      initial_(std::move(program.initial)),
      names_(std::move(program.names)),
      modes_(std::move(program.modes)),
      endings_(program.endings),
      unbounded_(program.unbounded) {
  require(program.script_of_date.size() == this->market().last() + 1 && names_.size() == initial_.size(),
          "the contract does not match the dates");
  for (Script& script : program.scripts) add_sheet(std::move(script));
  add_sheet({});
  for (const int script : program.script_of_date) {
    require(script < std::ssize(program.scripts), "the contract does not match the dates");
    sheet_of_date_.push_back(script < 0 ? program.scripts.size() : script);
  }
  find_live_modes(program.first_modes.empty() ? std::vector{modes_.initial_code()} : program.first_modes);
  find_first_safe_event();
}

void Agenda::add_sheet(Script script) {
  std::vector<std::vector<size_t>> read_by_event;
  std::vector<size_t> read, kept;
  for (const Event& event : script.events) {
    std::vector<size_t>& own = read_by_event.emplace_back();
    for (const Action& action : event.actions) {
      require(action.ending < static_cast<int>(endings_), "an action ends the contract in an unknown way");
      own.insert(own.end(), {action.pays, action.when});
      for (const auto& [state, node] : action.sets) {
        require(state < modes_.states().size(), "an action sets an unknown state");
        own.push_back(node);
      }
    }
    read.insert(read.end(), own.begin(), own.end());
    most_actions_ = std::max(most_actions_, event.actions.size());
  }
  for (const auto& [row, node] : script.updates) {
    require(node < script.nodes.size() && row < initial_.size() &&
                script.nodes[node].width <= initial_.size() - row,
            "a date sets an unknown state");
    kept.push_back(node);
  }
  std::vector<double> least;
  for (const ModeState& state : modes_.states()) least.push_back(state.values.front());
  Formulas formulas(std::move(script.nodes), read, kept, market(), initial_.size(), least);
  for (std::vector<size_t>& nodes : read_by_event) nodes = formulas.mode_pass(nodes);
  fact_rows_ = std::max(fact_rows_, formulas.fact_rows());
  work_rows_ = std::max(work_rows_, formulas.work_rows());
  shared_rows_ = std::max(shared_rows_, formulas.shared_rows());
  sheets_.push_back(
      {std::move(formulas), std::move(script.events), std::move(script.updates), std::move(read_by_event)});
}

const Agenda& Agenda::of(const Problem& problem) {
  const Agenda* agenda = find(problem);
  require(agenda != nullptr, "this fit serves only a contract of formulas");
  return *agenda;
}

bool Agenda::has_choice(size_t date, Party party) const {
  return std::ranges::count(sheet(date).events, party, &Event::party) > 0;
}

void Agenda::refuse(size_t date, const std::string& what, const std::string& rule) const {
  std::ostringstream message;
  message << what << " at time " << market().time(date) << ' ' << rule;
  throw std::invalid_argument(message.str());
}

std::any Agenda::make_memory(size_t block_size) const {
  return Memory{make_evaluator(block_size), {fact_rows_, block_size}, {}};
}

ConstRows Agenda::facts(const Workspace& work) {
  return std::any_cast<const Memory&>(work.memory).facts.from(0);
}

std::span<const Agenda::Fault> Agenda::faults(const Workspace& work) {
  return std::any_cast<const Memory&>(work.memory).faults;
}

void Agenda::open(PathBlock& paths, Workspace& work) const {
  const size_t first = market().shape().state;
  for (size_t r = 0; r < initial_.size(); ++r) fill(paths.state[first + r], paths.size, initial_[r]);
  fill(paths.state[mode_row()], paths.size, static_cast<double>(modes_.code(live(0, 0).front())));
  update(0, paths, work);
}

void Agenda::after_step(size_t step, PathBlock& paths, const Stream& /*stream*/, Workspace& work) const {
  update(step + 1, paths, work);
}

void Agenda::update(size_t date, PathBlock& paths, Workspace& work) const {
  auto& [evaluator, facts, faults] = std::any_cast<Memory&>(work.memory);
  const Sheet& today = sheet(date);
  evaluator.open(today.formulas, date);
  evaluator.find_facts(market(), paths, facts.from(0));
  faults.clear();
  for (const auto& [first, node] : today.updates) {
    for (size_t a = 0; a < today.formulas.node(node).width; ++a) {
      const Operand value = evaluator(node, a);
      double* row = paths.state[market().shape().state + first + a];
      for (size_t i = 0; i < paths.size; ++i) {
        if (std::isnan(value[i])) {
          faults.push_back({i, first + a});
        } else {
          row[i] = value[i];
        }
      }
    }
  }
}

void Agenda::record_facts(size_t date, const PathBlock& paths, Workspace& work, Rows out) const {
  for (size_t r = 0; r < sheet(date).formulas.fact_rows(); ++r) copy(facts(work)[r], paths.size, out[r]);
}

Quantity Agenda::quantity(std::string_view name) const {
  if (name != "offer") return Contract::quantity(name);
  return [this](size_t date, const PathBlock& paths, Workspace& work, double* out) {
    // Each choice gives its first such action alone, since a purchase and a sale would cancel.
    const Formulas& formulas = sheet(date).formulas;
    std::set<size_t> nodes;
    for (const Event& event : sheet(date).events) {
      if (event.party == Party::nobody) continue;
      const auto paid = std::ranges::find_if(event.actions,
                                             [&](const Action& own) { return formulas.slot(own.pays).fact; });
      if (paid != event.actions.end()) nodes.insert(paid->pays);
    }
    fill(out, paths.size, 0);
    for (const size_t node : nodes) {
      const double* row = facts(work)[formulas.slot(node).first];
      for (size_t i = 0; i < paths.size; ++i) out[i] += std::isfinite(row[i]) ? row[i] : 0;
    }
  };
}

}  // namespace snell

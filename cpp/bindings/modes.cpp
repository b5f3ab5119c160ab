// Contracts of formulas. It reads the named tuples of python/snell/contracts/_program.py.
#include "bindings/fields.hpp"
#include "snell/contracts/agenda/agenda.hpp"
#include "snell/core/require.hpp"
#include "snell/engine/modes/mode_decisions.hpp"

namespace snell::bindings {
namespace {

Node read_node(py::handle node) {
  using enum Node::Kind;
  using O = simd::Operation;
  using Meaning = std::pair<Node::Kind, O>;
  const auto [kind, operation] = named<Meaning>(node, "op",
                                                {{"constant", {constant, O::copy}},
                                                 {"by_date", {by_date, O::copy}},
                                                 {"prices", {prices, O::copy}},
                                                 {"price", {prices, O::copy}},
                                                 {"largest_price", {largest_price, O::copy}},
                                                 {"smallest_price", {smallest_price, O::copy}},
                                                 {"state", {state, O::copy}},
                                                 {"mode", {mode, O::copy}},
                                                 {"bond", {bond, O::copy}},
                                                 {"member", {member, O::copy}},
                                                 {"pick", {pick, O::copy}},
                                                 {"max", {fold, O::maximum}},
                                                 {"min", {fold, O::minimum}},
                                                 {"dot", {fold, O::add}},
                                                 {"negative", {elementwise, O::negative}},
                                                 {"abs", {elementwise, O::abs}},
                                                 {"exp", {elementwise, O::exp}},
                                                 {"log", {elementwise, O::log}},
                                                 {"sqrt", {elementwise, O::sqrt}},
                                                 {"not", {elementwise, O::logical_not}},
                                                 {"add", {elementwise, O::add}},
                                                 {"subtract", {elementwise, O::subtract}},
                                                 {"multiply", {elementwise, O::multiply}},
                                                 {"divide", {elementwise, O::divide}},
                                                 {"power", {elementwise, O::power}},
                                                 {"maximum", {elementwise, O::maximum}},
                                                 {"minimum", {elementwise, O::minimum}},
                                                 {"less", {elementwise, O::less}},
                                                 {"less_equal", {elementwise, O::less_equal}},
                                                 {"equal", {elementwise, O::equal}},
                                                 {"not_equal", {elementwise, O::not_equal}},
                                                 {"and", {elementwise, O::logical_and}},
                                                 {"or", {elementwise, O::logical_or}},
                                                 {"where", {elementwise, O::where}}});
  std::vector<double> data = numbers(node, "data");
  // All the prices are those from the first asset on.
  if (kind == prices && data.empty()) data = {0};
  return {kind, operation, field<std::vector<size_t>>(node, "operands"), field<size_t>(node, "width"),
          std::move(data)};
}

Action read_action(py::handle action) {
  return {field<size_t>(action, "pays"), field<size_t>(action, "when"),
          field<std::vector<std::pair<size_t, size_t>>>(action, "sets"), field<int>(action, "ending")};
}

Event read_event(py::handle event) {
  using enum Party;
  return {named<Party>(event, "party", {{"nobody", nobody}, {"holder", holder}, {"issuer", issuer}}),
          field<bool>(event, "optional"), entries(event, "actions", read_action),
          field<std::string>(event, "name")};
}

Script read_script(py::handle script) {
  return {entries(script, "nodes", read_node), entries(script, "events", read_event),
          field<std::vector<std::pair<size_t, size_t>>>(script, "updates")};
}

ModeState read_mode_state(py::handle state) {
  return {field<std::string>(state, "name"), numbers(state, "values"), field<double>(state, "initial")};
}

std::shared_ptr<Agenda> make_agenda(const std::shared_ptr<Market>& market, const py::object& terms,
                                    std::vector<std::string> names, std::vector<size_t> first_modes,
                                    bool unbounded) {
  Program program{numbers(terms, "initial"),
                  std::move(names),
                  entries(terms, "modes", read_mode_state),
                  entries(terms, "scripts", read_script),
                  field<std::vector<int>>(terms, "script_of_date"),
                  py::len(terms.attr("endings")),
                  std::move(first_modes),
                  unbounded};
  const NoGil no_gil;
  return std::make_shared<Agenda>(market, std::move(program));
}

std::vector<size_t> live_codes(const Agenda& agenda, size_t date) {
  require(date <= agenda.market().last(), "the date is beyond the last");
  std::vector<size_t> codes;
  for (const unsigned mode : agenda.live_after(date)) codes.push_back(agenda.modes().code(mode));
  return codes;
}

Array live_counts(const Agenda& agenda) {
  std::vector<double> counts;
  for (size_t date = 0; date <= agenda.market().last(); ++date)
    counts.push_back(static_cast<double>(agenda.live_after(date).size()));
  return to_array(counts);
}

py::tuple run_play(const Strategy& strategy, size_t date, const Array& states, int threads) {
  const size_t rows = strategy.problem->state_size();
  require(date <= strategy.problem->last() && static_cast<size_t>(states.shape(0)) == rows,
          "the states do not match the problem");
  const auto n = static_cast<size_t>(states.shape(1));
  const modes::Play play = released(threads, [&](Execution& execution) {
    return modes::decide(strategy, date, {states.data(), n}, n, execution);
  });
  return py::make_tuple(to_array(play.actions, Agenda::of(*strategy.problem).sheet(date).events.size(), n),
                        to_array(play.cash), to_array(play.waiting), to_array(play.states, rows, n));
}

}  // namespace

void bind_modes(py::module_& module) {
  py::class_<Agenda, Contract, std::shared_ptr<Agenda>>(module, "Agenda")
      .def(py::init(&make_agenda))
      .def("live_codes", &live_codes)
      .def_property_readonly("live_counts", &live_counts)
      .def_property_readonly("fact_rows", &Agenda::fact_rows);
  module.def("decide", &run_play);
}

}  // namespace snell::bindings

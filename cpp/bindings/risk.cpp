// Netting sets on shared scenarios. Python owns the large tables, and these functions write into them.
#include "bindings/fields.hpp"
#include "snell/core/require.hpp"
#include "snell/engine/risk/inner_values.hpp"
#include "snell/engine/risk/netting_set.hpp"

namespace snell::bindings {
namespace {

// Never converted, since a copy would take the results with it.
using Written = py::array_t<double, py::array::c_style>;

Rows rows_of(Written table, size_t rows, size_t scenarios) {
  require(static_cast<size_t>(table.size()) == rows * scenarios, "a table does not match the scenarios");
  return {table.mutable_data(), scenarios};
}

risk::Scenarios read_scenarios(py::handle scenarios) {
  return {field<std::shared_ptr<Market>>(scenarios, "market"), numbers(scenarios, "start"),
          field<size_t>(scenarios, "size"), Stream(field<std::uint64_t>(scenarios, "seed"), "scenarios")};
}

std::vector<risk::Position> read_positions(const py::list& positions) {
  std::vector<risk::Position> result;
  for (const py::handle own : positions) {
    result.push_back({field<double>(own, "quantity"), field<Strategy>(own, "holder"),
                      field<std::vector<size_t>>(own, "dates"), field<double>(own, "offset"),
                      field<std::shared_ptr<Problem>>(own, "watcher"),
                      field<std::vector<Strategy>>(own, "valuers"),
                      entries(own, "marks", [](py::handle mark) {
                        return risk::Mark{field<size_t>(mark, "valuer"), field<size_t>(mark, "date")};
                      })});
  }
  return result;
}

void run_profile(const py::object& given, const py::list& held, const std::vector<size_t>& dates,
                 const Written& tables, int threads) {
  const risk::Scenarios scenarios = read_scenarios(given);
  const std::vector<risk::Position> positions = read_positions(held);
  const size_t each = dates.size();
  const Rows all = rows_of(tables, 4 * each, scenarios.count);
  released(threads, [&](Execution& execution) {
    risk::add_to_profile(scenarios, positions, dates, execution,
                         {all, all.from(each), all.from(2 * each), all.from(3 * each)});
  });
}

py::list run_hold_until(const py::object& given, const py::list& held, size_t date, const Written& market,
                        const Written& paid, int threads) {
  const risk::Scenarios scenarios = read_scenarios(given);
  const std::vector<risk::Position> positions = read_positions(held);
  const size_t n = scenarios.count;
  risk::Horizon horizon{rows_of(market, scenarios.start.size(), n), rows_of(paid, 1, n).data, {}};
  py::list states;
  for (const risk::Position& position : positions) {
    const size_t rows = position.holder.problem->contract().rows() + 1;
    const Written own({rows, n});
    std::fill_n(horizon.states.emplace_back(rows_of(own, rows, n)).data, rows * n, 0);
    states.append(own);
  }
  released(threads,
           [&](Execution& execution) { risk::hold_until(scenarios, positions, date, execution, horizon); });
  return states;
}

Array run_inner_values(const Strategy& strategy, size_t date, const Array& states,
                       const py::array_t<std::uint64_t, py::array::c_style + py::array::forcecast>& ids,
                       size_t inner, std::uint64_t seed, std::uint64_t branch, int threads) {
  const auto n = static_cast<size_t>(ids.size());
  require(inner > 0 && date < strategy.problem->last() &&
              static_cast<size_t>(states.size()) == strategy.problem->state_size() * n,
          "the states do not match the problem");
  Array values({n, inner});
  const Rows out{values.mutable_data(), inner};
  released(threads, [&](Execution& execution) {
    risk::inner_values(strategy, date, {states.data(), n}, {ids.data(), n}, inner,
                       Stream(seed, "revaluation").branch(branch), execution, out);
  });
  return values;
}

}  // namespace

void bind_risk(py::module_& module) {
  module.def("add_to_profile", &run_profile, "scenarios"_a, "positions"_a, "dates"_a, "tables"_a.noconvert(),
             "threads"_a);
  module.def("hold_until", &run_hold_until, "scenarios"_a, "positions"_a, "date"_a, "market"_a.noconvert(),
             "paid"_a.noconvert(), "threads"_a);
  module.def("inner_values", &run_inner_values);
}

}  // namespace snell::bindings

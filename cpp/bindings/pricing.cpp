#include "bindings/tallies.hpp"
#include "snell/contracts/agenda/agenda.hpp"
#include "snell/engine/bounds.hpp"
#include "snell/engine/decisions.hpp"
#include "snell/engine/modes/mode_bounds.hpp"
#include "snell/engine/sensitivities.hpp"

namespace snell::bindings {
namespace {

bool has_modes(const Strategy& strategy) { return Agenda::find(*strategy.problem) != nullptr; }
Party party(bool issuer) { return issuer ? Party::issuer : Party::holder; }

py::tuple run_lower_bound(const Strategy& strategy, const std::vector<size_t>& splits,
                          const py::object& draw) {
  return run_tally(draw, "pricing", [&](const Stream& stream, const Range& range, Execution& execution) {
    if (has_modes(strategy)) return modes::rule_value(strategy, stream, range, execution);
    return lower_bound(strategy, splits, stream, range, execution);
  });
}

py::tuple run_noise_by_step(const Strategy& strategy, const py::object& draw) {
  return run_tally(draw, "noise", std::bind_front(noise_by_step, std::cref(strategy)));
}

py::tuple run_dual_gap(const Strategy& strategy, const py::object& draw, bool issuer) {
  return run_tally(draw, "dual", [&](const Stream& stream, const Range& range, Execution& execution) {
    if (has_modes(strategy)) return modes::dual_gap(strategy, party(issuer), stream, range, execution);
    return dual_gap(strategy, stream, range, execution);
  });
}

py::tuple run_nested_gap(const Strategy& strategy, size_t inner, double noise, const py::object& draw,
                         bool issuer) {
  return run_tally(draw, "nested", [&](const Stream& stream, const Range& range, Execution& execution) {
    if (has_modes(strategy))
      return modes::nested_gap(strategy, party(issuer), {inner, noise}, stream, range, execution);
    return nested_gap(strategy, {inner, noise}, stream, range, execution);
  });
}

py::tuple run_combination(const std::vector<Strategy>& strategies, const Array& matrix,
                          const py::object& draw) {
  const std::vector<double> weights = to_vector(matrix);
  return run_tally(draw, "pricing", [&](const Stream& stream, const Range& range, Execution& execution) {
    return combine_lower_bounds(strategies, weights, stream, range, execution);
  });
}

// `terms` has a row of output, entry and weight for each.
py::tuple run_sensitivities(const Strategy& strategy, const Array& precision, size_t outputs,
                            const Array& terms, const Array& spot_weights, size_t batch,
                            const py::object& draw) {
  SensitivityPlan plan{to_vector(precision), outputs, {}, to_vector(spot_weights), batch};
  for (py::ssize_t k = 0; k < terms.shape(0); ++k)
    plan.terms.push_back(
        {static_cast<size_t>(terms.at(k, 0)), static_cast<size_t>(terms.at(k, 1)), terms.at(k, 2)});
  return run_tally(draw, "pricing", [&](const Stream& stream, const Range& range, Execution& execution) {
    return sensitivities(strategy, plan, stream, range, execution);
  });
}

py::tuple run_decisions(const Strategy& strategy, size_t date, const Array& states, int threads) {
  require(date <= strategy.problem->last() &&
              static_cast<size_t>(states.shape(0)) == strategy.problem->state_size(),
          "the states do not match the problem");
  const auto n = static_cast<size_t>(states.shape(1));
  const Decisions decisions = released(threads, [&](Execution& execution) {
    return decide(strategy, date, {states.data(), n}, n, execution);
  });
  return py::make_tuple(to_array(decisions.payoff), to_array(decisions.continuation));
}

// Merges chunks into the running moments, one after another.
Array fold(const Array& running, const Array& chunks) {
  const auto read = [](const double* at) { return Moments{at[0], at[1], at[2]}; };
  std::vector<double> merged;
  for (py::ssize_t column = 0; column < running.size(); column += 3) {
    Moments total = read(running.data() + column);
    for (py::ssize_t at = column; at + 2 < chunks.size(); at += running.size())
      total.merge(read(chunks.data() + at));
    merged.insert(merged.end(), {total.count, total.mean, total.squares});
  }
  return to_array(merged, merged.size() / 3, 3);
}

}  // namespace

void bind_pricing(py::module_& module) {
  const py::class_<Rule, std::shared_ptr<Rule>> rule(module, "Rule");
  const py::class_<Martingale, std::shared_ptr<Martingale>> martingale(module, "Martingale");
  py::class_<Tilt, std::shared_ptr<Tilt>>(module, "Tilt")
      .def(py::init([](const Problem& problem, const Array& weights, const Array& drifts, double share,
                       const Array& clock) {
        return std::make_shared<Tilt>(problem, view(weights), to_vector(drifts), share, to_vector(clock));
      }));
  py::class_<Strategy>(module, "Strategy")
      .def(py::init<std::shared_ptr<Problem>, std::shared_ptr<Rule>, std::shared_ptr<Martingale>,
                    std::shared_ptr<Tilt>>());
  module.def("lower_bound", &run_lower_bound);
  module.def("noise_by_step", &run_noise_by_step);
  module.def("dual_gap", &run_dual_gap);
  module.def("nested_gap", &run_nested_gap);
  module.def("combine_lower_bounds", &run_combination);
  module.def("sensitivities", &run_sensitivities);
  module.def("decide", &run_decisions);
  module.def("immediate_payoff", &immediate_payoff);
  module.def("initial_state", [](const Problem& problem) { return to_array(initial_state(problem)); });
  module.def("fold", &fold);
}

}  // namespace snell::bindings

#include "bindings/plans.hpp"

namespace snell::bindings {
namespace {

RandomInput read_random_input(py::handle input) {
  using enum RandomInput::Kind;
  const auto weights = field<Array>(input, "weights");
  return {named<RandomInput::Kind>(input, "kind",
                                   {{"coordinate", coordinate},
                                    {"rank", rank},
                                    {"basket", basket},
                                    {"combination", combination},
                                    {"crowd", crowd}}),
          field<size_t>(input, "first"),
          field<size_t>(input, "rank"),
          field<bool>(input, "logarithmic"),
          static_cast<size_t>(weights.shape(weights.ndim() - 1)),
          to_vector(weights)};
}

KnownInput read_known_input(py::handle input) {
  using enum KnownInput::Kind;
  return {named<KnownInput::Kind>(input, "kind",
                                  {{"state", state},
                                   {"ranked_state", ranked_state},
                                   {"vol", vol},
                                   {"drift", drift},
                                   {"correlation", correlation},
                                   {"variance", variance},
                                   {"advantage", advantage}}),
          field<size_t>(input, "input"), field<size_t>(input, "row"), field<double>(input, "scale"),
          field<bool>(input, "logarithmic")};
}

EdgeChoice read_edge(py::handle edge) {
  return {field<size_t>(edge, "input"),
          field<double>(edge, "side"),
          field<std::string>(edge, "level"),
          numbers(edge, "values"),
          field<std::optional<int>>(edge, "moves_with").value_or(-1),
          field<bool>(edge, "returning"),
          field<std::string>(edge, "spot"),
          field<bool>(edge, "diffusive")};
}

Feature read_feature(py::handle feature) {
  using enum Feature::Kind;
  return {named<Feature::Kind>(feature, "kind",
                               {{"quantity", quantity},
                                {"price", price},
                                {"state", state},
                                {"combination", combination},
                                {"largest", largest},
                                {"smallest", smallest},
                                {"basket_moments", basket_moments}}),
          field<std::string>(feature, "name"),
          field<size_t>(feature, "index"),
          field<size_t>(feature, "count"),
          field<size_t>(feature, "vols"),
          field<size_t>(feature, "drifts"),
          numbers(feature, "weights")};
}

}  // namespace

InputPlan read_plan(py::handle plan) {
  return {field<size_t>(plan, "top"),
          field<size_t>(plan, "bottom"),
          numbers(plan, "handicaps"),
          field<bool>(plan, "contract_ranks"),
          entries(plan, "random", read_random_input),
          entries(plan, "known", read_known_input),
          entries(plan, "edges", read_edge),
          numbers(plan, "advantages"),
          numbers(plan, "shares"),
          field<double>(plan, "pivot")};
}

Features read_features(const Problem& problem, const py::object& features, size_t columns) {
  if (!py::isinstance<py::tuple>(features))
    return {problem, columns, block_function(features, problem.state_size(), columns)};
  std::vector<Feature> chosen;
  for (const py::handle feature : features) chosen.push_back(read_feature(feature));
  return {problem, chosen};
}

}  // namespace snell::bindings

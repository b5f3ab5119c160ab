// Reads the named tuples of python/snell/_options/terms.py.
#include "bindings/callbacks.hpp"
#include "bindings/fields.hpp"
#include "snell/contracts/options/option.hpp"

namespace snell::bindings {
namespace {

std::vector<bool> flags(const std::vector<double>& row) { return {row.begin(), row.end()}; }

UnderlyingTerms underlying_terms(py::handle terms) {
  return {named<Reduction>(terms, "reduction",
                           {{"single", Reduction::single},
                            {"max", Reduction::max},
                            {"min", Reduction::min},
                            {"basket", Reduction::basket},
                            {"geometric", Reduction::geometric}}),
          numbers(terms, "weights"),
          named<Averaging>(
              terms, "averaging",
              {{"none", Averaging::none}, {"after", Averaging::after}, {"before", Averaging::before}}),
          flags(numbers(terms, "fixings")),
          field<size_t>(terms, "past_count"),
          numbers(terms, "past_average")};
}

PayoffTerms payoff_terms(py::handle terms, size_t assets) {
  using enum PayoffKind;
  return {named<PayoffKind>(terms, "kind",
                            {{"call", call},
                             {"put", put},
                             {"digital_call", digital_call},
                             {"digital_put", digital_put},
                             {"function", function}}),
          field<double>(terms, "strike"), field<double>(terms, "cash"), underlying_terms(terms.attr("on")),
          block_function(terms.attr("function"), assets, 1)};
}

// `watching` has a row for each field of a `Watch`.
std::optional<BarrierTerms> barrier_terms(py::handle terms, const Array& watching) {
  if (terms.is_none()) return {};
  std::vector<Watch> watches(watching.shape(1));
  for (size_t k = 0; k < watches.size(); ++k)
    watches[k] = {watching.at(0, k) != 0, watching.at(1, k) != 0, watching.at(2, k) != 0};
  return BarrierTerms{field<bool>(terms, "knock_in"),
                      field<double>(terms, "lower"),
                      field<double>(terms, "upper"),
                      underlying_terms(terms.attr("on")),
                      field<double>(terms, "rebate"),
                      field<bool>(terms, "exercises"),
                      std::move(watches)};
}

std::shared_ptr<Market> make_market(const std::shared_ptr<Model>& model, const std::shared_ptr<Model>& fitted,
                                    const Array& times, const Array& discounts) {
  std::vector<Date> dates(times.size());
  for (size_t k = 0; k < dates.size(); ++k) dates[k] = {times.at(k), discounts.at(k)};
  return std::make_shared<Market>(model, fitted, std::move(dates));
}

std::shared_ptr<Option> make_option(const std::shared_ptr<Market>& market, const Array& exercise,
                                    const py::object& payoff, const py::object& barrier,
                                    const Array& watching) {
  return std::make_shared<Option>(market, flags(to_vector(exercise)),
                                  payoff_terms(payoff, market->shape().assets),
                                  barrier_terms(barrier, watching));
}

}  // namespace

void bind_contracts(py::module_& module) {
  py::class_<Market, std::shared_ptr<Market>>(module, "Market").def(py::init(&make_market));
  const py::class_<Contract, std::shared_ptr<Contract>> contract(module, "Contract");
  py::class_<Option, Contract, std::shared_ptr<Option>>(module, "Option")
      .def(py::init(&make_option))
      .def_property_readonly("settles", &Option::settles);
  py::class_<Problem, std::shared_ptr<Problem>>(module, "Problem")
      .def(py::init<std::shared_ptr<Contract>, bool>())
      .def_property_readonly("steps", &Problem::last)
      .def_property_readonly("state_size", &Problem::state_size)
      .def_property_readonly("model_rows", [](const Problem& problem) { return problem.shape().state; })
      .def_property_readonly("coordinates",
                             [](const Problem& problem) { return problem.model().surprise().coordinates(); })
      .def_property_readonly("block_size", &Problem::block_size);
}

}  // namespace snell::bindings

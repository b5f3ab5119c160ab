#include "bindings/callbacks.hpp"

namespace snell::bindings {
namespace {

// These read the named tuples of python/snell/_contracts/terms.py.
template <class T>
T field(const py::object& terms, const char* name) {
  return terms.attr(name).cast<T>();
}

UnderlyingTerms underlying_terms(const py::object& terms) {
  const std::vector<double> fixings = to_vector(field<Array>(terms, "fixings"));
  return {static_cast<Reduction>(field<int>(terms, "reduction")),
          to_vector(field<Array>(terms, "weights")),
          static_cast<Averaging>(field<int>(terms, "averaging")),
          {fixings.begin(), fixings.end()},
          field<size_t>(terms, "past_count"),
          to_vector(field<Array>(terms, "past_average"))};
}

std::shared_ptr<Problem> make_problem(const std::shared_ptr<Model>& model,
                                      const std::shared_ptr<Model>& fitted, const Array& table,
                                      const py::object& payoff, const py::object& barrier,
                                      const py::object& traits, bool callbacks) {
  std::vector<Date> dates(table.shape(0));
  for (size_t k = 0; k < dates.size(); ++k) {
    const double* row = table.data() + 6 * k;
    dates[k] = {row[0], row[1], row[2] != 0, row[3] != 0, row[4] != 0, row[5] != 0};
  }
  PayoffTerms pays{static_cast<PayoffKind>(field<int>(payoff, "kind")), field<double>(payoff, "strike"),
                   field<double>(payoff, "cash"), underlying_terms(payoff.attr("on")),
                   block_function(payoff.attr("function"), model->shape().assets, 1)};
  std::optional<BarrierTerms> watches;
  if (!barrier.is_none()) {
    watches = {field<bool>(barrier, "knock_in"), field<double>(barrier, "lower"),
               field<double>(barrier, "upper"),  underlying_terms(barrier.attr("on")),
               field<double>(barrier, "rebate"), field<bool>(barrier, "exercises")};
  }
  return std::make_shared<Problem>(
      model, fitted, std::move(dates), std::move(pays), std::move(watches),
      Traits{field<bool>(traits, "unequal_vols"), field<bool>(traits, "unequal_drifts"),
             field<bool>(traits, "unequal_correlations"), field<bool>(traits, "symmetric"), callbacks});
}

}  // namespace

void bind_contracts(py::module_& module) {
  py::class_<Problem, std::shared_ptr<Problem>>(module, "Problem")
      .def(py::init(&make_problem))
      .def_property_readonly("steps", &Problem::last)
      .def_property_readonly("state_size", &Problem::state_size)
      .def_property_readonly("settles", &Problem::settles)
      .def_property_readonly("block_size", &Problem::block_size);
}

}  // namespace snell::bindings

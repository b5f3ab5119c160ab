// Families of controls, and the chains that they are defined on. Callbacks arrive wrapped in checks of what
// they return.
#pragma once

#include "bindings/fields.hpp"
#include "snell/tools/variance/chains/chain_control.hpp"

namespace snell::bindings::variance_tools {

using namespace snell::variance;

inline Parameters parameters_from(py::handle given) {
  return {numbers(given, "start"), numbers(given, "lower"), numbers(given, "upper")};
}

class CallbackFamily : public Family {
 public:
  explicit CallbackFamily(py::object callbacks) : callbacks_(std::move(callbacks)) {}
  ~CallbackFamily() override {
    const Gil gil;
    Py_XDECREF(callbacks_.release().ptr());
  }

  Vector values(const Vector& theta, bool trial) const override {
    const Gil gil;
    return floats(call(callbacks_.attr("values"), to_array(theta), trial));
  }

  std::vector<Vector> derivatives(const Vector& theta, const Parameters& parameters) const override {
    const Gil gil;
    const py::object given = call(callbacks_.attr("derivatives"), to_array(theta));
    if (given.is_none()) return Family::derivatives(theta, parameters);
    std::vector<Vector> rows(theta.size());
    for (size_t j = 0; j < rows.size(); ++j) rows[j] = floats(given[py::int_(j)]);
    return rows;
  }

 private:
  py::object callbacks_;
};

inline Chain chain_from(py::handle matrix, const Array& costs) {
  return {whole_numbers<size_t>(matrix.attr("indptr")), whole_numbers<State>(matrix.attr("indices")),
          numbers(matrix, "data"), to_vector(costs)};
}

// None, "power", or a function from states to the callbacks on them.
inline StateFamily state_family_from(py::handle given) {
  if (given.is_none()) return {};
  if (py::isinstance<py::str>(given)) return power_family;
  return [given](const std::vector<State>& states) {
    const Gil gil;
    return std::make_unique<CallbackFamily>(call(given, to_array(Vector(states.begin(), states.end()))));
  };
}

}  // namespace snell::bindings::variance_tools

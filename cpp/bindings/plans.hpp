// Reads the inputs and features of python/snell/_inputs/plan.py.
#pragma once

#include "bindings/callbacks.hpp"
#include "bindings/fields.hpp"
#include "snell/inputs/features.hpp"
#include "snell/inputs/input_plan.hpp"

namespace snell::bindings {

InputPlan read_plan(py::handle plan);
// `features` is a tuple of them, or the user's function of a block with this many columns.
Features read_features(const Problem& problem, const py::object& features, size_t columns);

}  // namespace snell::bindings

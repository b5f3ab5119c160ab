#include <pybind11/pybind11.h>

// Each binding file fills the submodule of its own name.
#define SNELL_BIND(name)                                       \
  {                                                            \
    void bind_##name(pybind11::module_ & module);              \
    pybind11::module_ submodule = module.def_submodule(#name); \
    bind_##name(submodule);                                    \
  }

namespace snell::bindings {

void bind_all(pybind11::module_& module) {
  SNELL_BIND(models)
  SNELL_BIND(contracts)
  SNELL_BIND(pricing)
  SNELL_BIND(modes)
  SNELL_BIND(fitting)
  SNELL_BIND(mesh)
  SNELL_BIND(nested)
  SNELL_BIND(risk)
  SNELL_BIND(optimize)
  SNELL_BIND(regression)
  SNELL_BIND(runtime)
  SNELL_BIND(kernels)
  SNELL_BIND(selection)
  SNELL_BIND(variance)
  SNELL_BIND(barrier_control)
  SNELL_BIND(early_stopping)
  SNELL_BIND(steady_state)
}

}  // namespace snell::bindings

PYBIND11_MODULE(_core, module) { snell::bindings::bind_all(module); }

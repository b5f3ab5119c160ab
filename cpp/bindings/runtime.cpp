#include "bindings/common.hpp"
#include "snell/core/openmp.hpp"
#include "snell/simd/dispatch.hpp"

namespace snell::bindings {

void bind_runtime(py::module_& module) {
  // Choosing now turns a bad SNELL_ISA into an error at import.
  module.attr("instruction_set") = simd::name(simd::active_isa());
  module.attr("best_instruction_set") = simd::name(simd::best_isa());
  module.attr("openmp") = openmp::available();
#ifdef __clang__
  module.attr("compiler") = "Clang " __clang_version__;
#else
  module.attr("compiler") = "GCC " __VERSION__;
#endif
  module.def("openmp_thread_limit", &openmp::default_threads);
  module.def("cpus_of_all_places", &openmp::cpus_of_all_places);
  py::module_::import("atexit").attr("register")(
      py::cpp_function([] { exiting_thread = std::this_thread::get_id(); }));
}

}  // namespace snell::bindings

#include "snell/simd/dispatch.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string>

namespace snell::simd {
namespace {

Isa choose_isa() {
  const char* setting = std::getenv("SNELL_ISA");
  if (setting == nullptr || *setting == '\0') return best_isa();
  const std::string wanted = setting;
  for (const Isa isa : {Isa::baseline, Isa::avx2, Isa::avx512}) {
    if (wanted != name(isa)) continue;
    if (isa <= best_isa()) return isa;
    throw std::invalid_argument("SNELL_ISA must be at most " + std::string(name(best_isa())) +
                                " on this CPU, got '" + wanted + "'");
  }
  throw std::invalid_argument("SNELL_ISA must be baseline, avx2 or avx512, got '" + wanted + "'");
}

}  // namespace

Isa best_isa() {
#ifdef SNELL_X86_KERNELS
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return Isa::baseline;
  const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
                    __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
                    __builtin_cpu_supports("avx512vl");
  return wide ? Isa::avx512 : Isa::avx2;
#else
  return Isa::baseline;
#endif
}

Isa active_isa() {
  static const Isa isa = choose_isa();
  return isa;
}

const char* name(Isa isa) {
  if (isa == Isa::avx512) return "avx512";
  return isa == Isa::avx2 ? "avx2" : "baseline";
}

}  // namespace snell::simd

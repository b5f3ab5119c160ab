// Chooses between the builds of each kernel table: baseline, AVX2 and AVX-512.
#pragma once

#include <cstddef>

namespace snell::simd {

enum class Isa { baseline, avx2, avx512 };

// The widest set that this CPU runs.
Isa best_isa();
// The set in use: the best one, unless the environment variable SNELL_ISA names another.
// Throws std::invalid_argument if that name is unknown or beyond this CPU.
Isa active_isa();
const char* name(Isa isa);

// A kernel given n paths may read and write up to the next multiple of this, so it needs no scalar tail
// and a path's result does not depend on its place in the block.
inline constexpr std::size_t kPadding = 32;

[[gnu::always_inline]] constexpr std::size_t padded(std::size_t n) {
  return (n + kPadding - 1) / kPadding * kPadding;
}

// A view of equally spaced rows, one per coordinate, each with an entry per path.
template <class T>
struct RowsOf {
  T* data = nullptr;
  std::size_t stride = 0;

  [[gnu::always_inline]] T* operator[](std::size_t row) const { return data + row * stride; }
  [[gnu::always_inline]] RowsOf from(std::size_t row) const { return {data + row * stride, stride}; }
  [[gnu::always_inline]] operator RowsOf<const T>() const { return {data, stride}; }
};
using Rows = RowsOf<double>;
using ConstRows = RowsOf<const double>;

}  // namespace snell::simd

// Declares `table()`, which returns the active build of a struct of function pointers. The file
// <table>_kernels.cpp defines `SNELL_ISA::<table>_table`.
#ifdef SNELL_X86_KERNELS
#define SNELL_KERNEL_TABLE(Type, table)                                      \
  namespace baseline {                                                       \
  extern const Type table##_table;                                           \
  }                                                                          \
  namespace avx2 {                                                           \
  extern const Type table##_table;                                           \
  }                                                                          \
  namespace avx512 {                                                         \
  extern const Type table##_table;                                           \
  }                                                                          \
  inline const Type& table() {                                               \
    const Isa isa = active_isa();                                            \
    if (isa == Isa::avx512) return avx512::table##_table;                    \
    return isa == Isa::avx2 ? avx2::table##_table : baseline::table##_table; \
  }
#else
#define SNELL_KERNEL_TABLE(Type, table) \
  namespace baseline {                  \
  extern const Type table##_table;      \
  }                                     \
  inline const Type& table() { return baseline::table##_table; }
#endif

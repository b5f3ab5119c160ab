// One asset's step under a local volatility. models/equities/local_vol.hpp has the equations.
#pragma once

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

// The step's deviation and bend at equally spaced log prices. Both are linear between those and flat beyond.
struct LocalStep {
  const double *deviation, *bend;
  std::size_t nodes;  // At least 2.
  double first, nodes_per_unit;
  double carry;
};

struct LocalVolKernels {
  // Moves x, and turns the normal into the surprise. The remainder is bend * (normal^2 - 1).
  void (*advance)(const LocalStep& step, std::size_t n, double* x, double* normal, double* remainder);
  void (*forecast)(const LocalStep& step, const double* x, std::size_t n, double* mean, double* deviation);
};

SNELL_KERNEL_TABLE(LocalVolKernels, local_vol)

}  // namespace snell::simd

// The stochastic mesh's two ways to weigh nodes. Both measure distance in single precision.
#pragma once

#include "snell/simd/dispatch.hpp"

namespace snell::simd {

// The children of a branch, and the points of a leaf.
inline constexpr std::size_t kFan = 32;
inline constexpr std::size_t kMaxMetric = 256;
// Coordinates are cut off here, and the box of a child that does not exist lies far beyond.
inline constexpr float kFarthest = 1e9F, kNowhere = 1e15F;

struct Branch {
  unsigned first;  // Its children are the branches, or the leaves, from this one on.
  bool has_leaves;
};

// Branch 0 is the root.
struct TreeView {
  std::size_t dimensions;
  const Branch* branches;
  const float* boxes;   // By branch, coordinate, low or high end, and child.
  const float* leaves;  // By leaf, coordinate and point.
};

inline constexpr double kBitsPerNat = 1.4426950408889634;

// Gaussian bumps, each with a height and a value.
struct BumpsView {
  std::size_t dimensions, count;
  const float* bumps;  // By bump: the centre, the logarithm of the height to base 2, the value.
};

struct MeshKernels {
  // The place among the leaves of the point nearest to each query, to within 1e-4 of the squared distance.
  void (*nearest)(const TreeView& tree, ConstRows queries, std::size_t n, unsigned* places);
  // For kPadding queries, stored by coordinate: the logarithm of the sum of height * exp(-precision *
  // distance^2 / 2), and the mean of the values under those weights. If `own` is not null, each query leaves
  // out the bump that it names.
  void (*smooth)(const BumpsView& bumps, float precision, const float* queries, const unsigned* own,
                 double* log_mass, double* mean);
};

SNELL_KERNEL_TABLE(MeshKernels, mesh)

}  // namespace snell::simd

// Finds the nearest of many points: a k-d tree whose branches have as many children as a few vectors hold.
#pragma once

#include "snell/core/block.hpp"
#include "snell/simd/mesh.hpp"

namespace snell {

class NodeTree {
 public:
  NodeTree(ConstRows points, size_t dimensions, size_t count);

  // The index of the point nearest to each query.
  void nearest(ConstRows queries, size_t n, unsigned* indices) const;

 private:
  using Members = std::span<unsigned>;

  float coordinate(size_t c, unsigned point) const { return points_[c * count_ + point]; }
  std::pair<float, float> extent(size_t c, Members members) const;
  void split(Members members, size_t parts, std::vector<Members>& out) const;
  void add_leaf(Members members);

  size_t dimensions_, count_;
  std::vector<float> points_;
  std::vector<simd::Branch> branches_;
  AlignedVector<float> boxes_, leaves_;
  std::vector<unsigned> indices_;  // By place among the leaves.
};

}  // namespace snell

#include "snell/methods/mesh/node_tree.hpp"

#include <cmath>
#include <numeric>
#include <tuple>

#include "snell/core/require.hpp"

namespace snell {

using simd::kFan;

NodeTree::NodeTree(ConstRows points, size_t dimensions, size_t count)
    : dimensions_(dimensions), count_(count) {
  require(count > 0 && dimensions <= simd::kMaxMetric, "the metric has too many coordinates");
  for (size_t c = 0; c < dimensions; ++c) {
    for (size_t j = 0; j < count; ++j) {
      require_finite(std::isfinite(points[c][j]));
      points_.push_back(
          static_cast<float>(std::clamp<double>(points[c][j], -simd::kFarthest, simd::kFarthest)));
    }
  }
  std::vector<unsigned> order(count);
  std::iota(order.begin(), order.end(), 0U);
  // Breadth first, so that a branch's children are neighbours.
  std::vector<Members> queue{order};
  for (size_t branch = 0; branch < queue.size(); ++branch) {
    size_t capacity = kFan;
    while (capacity * kFan < queue[branch].size()) capacity *= kFan;
    std::vector<Members> children;
    split(queue[branch], pieces(queue[branch].size(), capacity), children);
    const bool has_leaves = capacity == kFan;
    branches_.push_back(
        {static_cast<unsigned>(has_leaves ? indices_.size() / kFan : queue.size()), has_leaves});
    boxes_.resize(boxes_.size() + dimensions * 2 * kFan, simd::kNowhere);
    for (size_t child = 0; child < children.size(); ++child) {
      for (size_t c = 0; c < dimensions; ++c) {
        float* box = &boxes_[(branch * dimensions + c) * 2 * kFan + child];
        std::tie(box[0], box[kFan]) = extent(c, children[child]);
      }
      if (has_leaves) {
        add_leaf(children[child]);
      } else {
        queue.push_back(children[child]);
      }
    }
  }
}

std::pair<float, float> NodeTree::extent(size_t c, Members members) const {
  const auto [low, high] = std::ranges::minmax(members, {}, [&](unsigned j) { return coordinate(c, j); });
  return {coordinate(c, low), coordinate(c, high)};
}

// NOLINTNEXTLINE(misc-no-recursion): it halves at most kFan parts.
void NodeTree::split(Members members, size_t parts, std::vector<Members>& out) const {
  if (parts == 1) {
    out.push_back(members);
    return;
  }
  size_t widest = 0;
  float width = -1;
  for (size_t c = 0; c < dimensions_; ++c) {
    const auto [low, high] = extent(c, members);
    if (high - low > width) std::tie(widest, width) = std::pair(c, high - low);
  }
  const size_t left = members.size() * (parts / 2) / parts;
  std::ranges::nth_element(members, members.begin() + static_cast<std::ptrdiff_t>(left), {},
                           [&](unsigned j) { return coordinate(widest, j); });
  split(members.first(left), parts / 2, out);
  split(members.subspan(left), parts - parts / 2, out);
}

// A short leaf repeats its points.
void NodeTree::add_leaf(Members members) {
  for (size_t k = 0; k < kFan; ++k) indices_.push_back(members[k % members.size()]);
  for (size_t c = 0; c < dimensions_; ++c) {
    for (size_t k = 0; k < kFan; ++k) leaves_.push_back(coordinate(c, members[k % members.size()]));
  }
}

void NodeTree::nearest(ConstRows queries, size_t n, unsigned* indices) const {
  simd::mesh().nearest({dimensions_, branches_.data(), boxes_.data(), leaves_.data()}, queries, n, indices);
  for (size_t i = 0; i < n; ++i) indices[i] = indices_[indices[i]];
}

}  // namespace snell

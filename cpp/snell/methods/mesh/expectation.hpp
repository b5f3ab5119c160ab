// The value of waiting in any state, from the nodes at the next date of the mesh.
#pragma once

#include "snell/methods/mesh/node_tree.hpp"
#include "snell/methods/mesh/plan.hpp"

namespace snell {

// A layer made ready for queries. It has neither a tree nor bumps if all its values are 0.
struct MeshStep {
  MeshStep(const MeshPlan& plan, const double* table, size_t number);

  size_t index;
  ConstLayer layer;
  std::optional<NodeTree> tree;
  std::optional<Bumps> bumps;
};

// How likelihood ratios are used.
enum class Ratios {
  // As they are: Broadie and Glasserman's (2004) estimate, which is biased high.
  unbiased,
  // Scaled to sum to 1, which makes a better rule.
  normalised,
  // The same from a node, whose own successor is left out, or the node would see its future.
  without_successor
};

// One thread's working memory for a mesh. Blocks are of the problem's size, except for `from`.
class MeshWorker {
 public:
  MeshWorker(const MeshPlan& plan, Execution& execution);

  PathBlock& paths() { return paths_; }
  // Takes paths() over a step of the mesh.
  void advance(size_t step, const Stream& stream);
  // What exercise pays paths() at the end of a step.
  const double* reward(size_t step);
  // The coordinates of paths() in a step's frame, before centres and scales.
  ConstRows coordinates(size_t step);

  // `stream` is that of the transitions.
  void expect(const MeshStep& step, const Stream& stream, Ratios ratios, const PathBlock& from,
              std::span<const unsigned> places, double* out);

 private:
  ConstRows points(const MeshStep& step);
  void add_transitions(const MeshStep& step, const Stream& stream, const PathBlock& from,
                       std::span<const unsigned> places, double* out);
  void add_ratios(const MeshStep& step, Ratios ratios, const PathBlock& from,
                  std::span<const unsigned> places, double* out);

  const MeshPlan* plan_;
  const Problem* problem_;
  Execution* execution_;
  PathBlock paths_;
  Workspace work_;
  Block coordinates_, values_;
  std::vector<unsigned> nearest_;
};

}  // namespace snell

// What all meshes of one problem share, and what each keeps of a step. Values are in valuation-date money.
#pragma once

#include "snell/inputs/features.hpp"
#include "snell/methods/mesh/bumps.hpp"

namespace snell {

// The law of a step between two dates of the mesh, in coordinates that are linear in the assets' rows.
struct StepDensity {
  std::vector<double> matrix;  // By coordinate and asset.
  std::vector<DensityComponent> components;
};

struct MeshPlan {
  std::shared_ptr<const Problem> problem;
  std::vector<size_t> dates;  // From 0 to the last. Step s of the mesh leads from dates[s] to dates[s + 1].
  size_t nodes;
  size_t transitions;
  // Node j takes set j % sets of the transitions. A rule has one set, since it must treat all states alike.
  size_t sets = 1;
  // As published. Otherwise transitions are balanced and earn their own payoff, and nodes add only the rest.
  bool plain;

  // Likelihood-ratio weights have a density for each step, and nearest-node ones a metric.
  std::vector<StepDensity> densities;
  std::optional<Features> metric;
  bool users_metric = false;

  size_t steps() const { return dates.size() - 1; }
  // The metric's last coordinate keeps paths that have met the contract's trigger apart from the others.
  size_t dimensions() const {
    if (!metric) return densities.front().components.front().shift.size();
    return metric->count() + (problem->right().has_trigger() ? 1 : 0);
  }
};

// The nodes at the end of one step, as a view of one row of numbers, so that a mesh is a plain table.
template <class T>
struct LayerOf {
  LayerOf(const MeshPlan& plan, T* table, size_t step)
      : transitions(table + step * size(plan)),
        centres(transitions + plan.transitions * plan.sets),
        scales(centres + plan.dimensions()),
        points{scales + plan.dimensions(), plan.nodes},
        values(points[plan.dimensions()]),
        log_weights(values + plan.nodes) {}

  static size_t size(const MeshPlan& plan) {
    return plan.transitions * plan.sets + plan.dimensions() * (2 + plan.nodes) + 2 * plan.nodes;
  }

  T* transitions;  // By set, the ids of the paths that states take over the step.
  T* centres;      // A point is (coordinate - centre) * scale.
  T* scales;
  simd::RowsOf<T> points;
  T* values;
  T* log_weights;  // Less the logarithm of the density that the node was drawn from.
};
using Layer = LayerOf<double>;
using ConstLayer = LayerOf<const double>;

}  // namespace snell

#include "snell/methods/mesh/mesh.hpp"

#include <cmath>
#include <numeric>

#include "snell/core/require.hpp"
#include "snell/engine/costly_rule.hpp"
#include "snell/methods/mesh/metric.hpp"
#include "snell/methods/mesh/transitions.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

enum Purpose { kNodes, kTransitions };

struct Mesh {
  std::vector<double> table;
  double estimate;
};

class MeshBuilder {
 public:
  MeshBuilder(const MeshPlan& plan, const Stream& stream, Execution& execution)
      : plan_(plan),
        problem_(*plan.problem),
        execution_(execution),
        stream_(stream),
        transitions_(stream.branch(kTransitions)),
        workers_(execution),
        table_(plan.steps() * Layer::size(plan)),
        rewards_(plan.steps(), plan.nodes),
        nodes_(plan.steps(), PathBlock(problem_.state_size(), plan.nodes)),
        places_(plan.nodes) {
    std::iota(places_.begin(), places_.end(), 0U);
  }

  Mesh build(Ratios ratios) && {
    for_nodes(problem_.block_size(), plan_.nodes, std::bind_front(&MeshBuilder::grow, this));
    execution_.for_each(plan_.steps(), [&](size_t step, size_t index) {
      choose_transitions(plan_, step, nodes_[step], transitions_, worker(index), layer(step).transitions);
    });
    std::vector<double> waiting(plan_.nodes);
    for (size_t step = plan_.steps(); step-- > 0;) {
      complete_layer(step, waiting);
      const MeshStep ready(plan_, table_.data(), step);
      for_nodes(
          simd::kPadding, step > 0 ? plan_.nodes : plan_.sets, [&](MeshWorker& own, size_t first, size_t n) {
            own.expect(ready, transitions_, ratios, nodes_[step], {&places_[first], n}, &waiting[first]);
          });
    }
    const double sum = std::accumulate(waiting.data(), waiting.data() + plan_.sets, 0.0);
    return {std::move(table_), sum / static_cast<double>(plan_.sets)};
  }

 private:
  Layer layer(size_t step) { return {plan_, table_.data(), step}; }
  MeshWorker& worker(size_t index) { return workers_.get(index, plan_, execution_); }

  void for_nodes(size_t piece, size_t count, const std::function<void(MeshWorker&, size_t, size_t)>& body) {
    execution_.for_each(pieces(count, piece), [&](size_t task, size_t index) {
      body(worker(index), task * piece, std::min(piece, count - task * piece));
    });
  }

  void grow(MeshWorker& own, size_t first, size_t n) {
    PathBlock& paths = own.paths();
    Workspace work(problem_);
    problem_.start(paths, first, n, work);
    for (size_t step = 0; step < plan_.steps(); ++step) {
      for (size_t r = 0; r < paths.state.rows(); ++r)
        std::copy_n(paths.state[r], n, nodes_[step].state[r] + first);
      // A node stands for the live paths that pass near it, whatever became of its own.
      if (problem_.contract().ended(paths) != nullptr) problem_.contract().renew(paths);
      own.advance(step, stream_.branch(kNodes));
      std::copy_n(own.reward(step), n, rewards_[step] + first);
      const ConstRows coordinates = own.coordinates(step);
      for (size_t c = 0; c < plan_.dimensions(); ++c)
        std::copy_n(coordinates[c], n, layer(step).points[c] + first);
    }
  }

  // `waiting` is the value of waiting at its nodes.
  void complete_layer(size_t step, const std::vector<double>& waiting) {
    const Layer ends = layer(step);
    for (size_t j = 0; j < plan_.nodes; ++j) {
      const double reward = rewards_[step][j];
      require_finite(std::isfinite(reward + waiting[j]));
      ends.values[j] = std::max(reward, waiting[j]) - (plan_.plain ? 0 : reward);
    }
    frame_layer(plan_, ends);
    if (!plan_.metric && (plan_.plain || step + 1 < plan_.steps())) set_log_weights(step);
  }

  // Broadie and Glasserman's (2004) average density: the nodes are a stratified draw from the mixture of the
  // densities from all nodes of the date before.
  void set_log_weights(size_t step) {
    const Layer ends = layer(step);
    const StepDensity& density = plan_.densities[step];
    Block starts(plan_.dimensions(), plan_.nodes);
    simd::arithmetic().transform(density.matrix.data(), starts.rows(), problem_.shape().assets,
                                 nodes_[step].state.from(0), plan_.nodes, starts.from(0));
    for (size_t c = 0; c < starts.rows(); ++c)
      simd::arithmetic().affine(starts[c], 1, -ends.centres[c], plan_.nodes, starts[c]);
    // At date 0 the nodes are all one.
    const size_t distinct = step > 0 ? plan_.nodes : 1;
    const double log_copies = std::log(static_cast<double>(plan_.nodes) / static_cast<double>(distinct));
    const Bumps mixture(density.components, Bumps::Points::starts, starts.from(0), distinct, nullptr,
                        nullptr);
    for_nodes(simd::kPadding, plan_.nodes, [&](MeshWorker&, size_t first, size_t n) {
      double log_density[simd::kPadding], unused[simd::kPadding];
      mixture.smooth({ends.points.data + first, ends.points.stride}, n, nullptr, log_density, unused);
      for (size_t i = 0; i < n; ++i) ends.log_weights[first + i] = -log_density[i] - log_copies;
    });
  }

  const MeshPlan& plan_;
  const Problem& problem_;
  Execution& execution_;
  Stream stream_, transitions_;
  PerWorker<MeshWorker> workers_;
  std::vector<double> table_;
  Block rewards_;                 // At the end of each step.
  std::vector<PathBlock> nodes_;  // At its start.
  std::vector<unsigned> places_;
};

}  // namespace

std::vector<double> fit_mesh(const MeshPlan& plan, const Stream& stream, Execution& execution) {
  return MeshBuilder(plan, stream, execution)
      .build(plan.plain ? Ratios::unbiased : Ratios::without_successor)
      .table;
}

double estimate_by_mesh(MeshPlan plan, const Stream& stream, Execution& execution) {
  // An error that all nodes share goes whole into the estimate. Those of several sets cancel, at no cost in
  // bias.
  if (!plan.metric) plan.sets = most_sets(plan);
  return MeshBuilder(plan, stream, execution).build(Ratios::unbiased).estimate;
}

MeshRule::MeshRule(std::shared_ptr<const MeshPlan> plan, std::vector<double> table, const Stream& stream,
                   size_t first, Execution& execution)
    : plan_(std::move(plan)),
      table_(std::move(table)),
      transitions_(stream.branch(kTransitions)),
      first_(first) {
  for (size_t step = 0; step < plan_->steps(); ++step) {
    execution.check();
    steps_.emplace_back(*plan_, table_.data(), step);
  }
}

Continuation MeshRule::evaluator(Execution& execution) const {
  return [this, worker = std::make_shared<MeshWorker>(*plan_, execution), places = std::vector<unsigned>(),
          waiting = std::vector<double>()](size_t date, const PathBlock& paths, Workspace& work,
                                           Rows values) mutable {
    double* out = values[0];
    date += first_;
    places_to_value(*plan_->problem, date, paths, work, places, out);
    const auto found = std::ranges::lower_bound(plan_->dates, date);
    // A moved market may open a date on which the mesh's own had nothing to decide.
    if (found >= plan_->dates.end() - 1 || *found != date) return;
    waiting.resize(places.size());
    worker->expect(steps_[found - plan_->dates.begin()], transitions_,
                   plan_->plain ? Ratios::unbiased : Ratios::normalised, paths, places, waiting.data());
    for (size_t i = 0; i < places.size(); ++i)
      out[places[i]] = waiting[i] / plan_->problem->market().discount(date, paths, places[i]);
  };
}

}  // namespace snell

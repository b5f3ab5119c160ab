#include "snell/methods/mesh/expectation.hpp"

#include <cmath>
#include <numeric>

#include "snell/engine/branching.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {

MeshStep::MeshStep(const MeshPlan& plan, const double* table, size_t number)
    : index(number), layer(plan, table, number) {
  if (std::all_of(layer.values, layer.values + plan.nodes, [](double value) { return value == 0; })) return;
  if (plan.metric) {
    tree.emplace(layer.points, plan.dimensions(), plan.nodes);
  } else {
    bumps.emplace(plan.densities[index].components, Bumps::Points::ends, layer.points, plan.nodes,
                  layer.log_weights, layer.values);
  }
}

MeshWorker::MeshWorker(const MeshPlan& plan, Execution& execution)
    : plan_(&plan),
      problem_(plan.problem.get()),
      execution_(&execution),
      paths_(problem_->make_block()),
      work_(*problem_),
      coordinates_(plan.dimensions(), problem_->block_size()),
      values_(1, problem_->block_size()),
      nearest_(problem_->block_size()) {}

void MeshWorker::advance(size_t step, const Stream& stream) {
  for (size_t date = plan_->dates[step]; date < plan_->dates[step + 1]; ++date) {
    execution_->check();
    problem_->advance(date, paths_, stream, work_);
  }
}

const double* MeshWorker::reward(size_t step) {
  const size_t date = plan_->dates[step + 1];
  if (problem_->right().is_open(date)) {
    problem_->right().payoff(date, paths_, work_, values_[0]);
    problem_->market().discount(date, paths_, values_[0], values_[0]);
  } else {
    fill(values_[0], paths_.size, 0);
  }
  problem_->right().add_settlements(paths_, values_[0]);
  return values_[0];
}

ConstRows MeshWorker::coordinates(size_t step) {
  const Rows out = coordinates_.from(0);
  if (!plan_->metric) {
    simd::arithmetic().transform(plan_->densities[step].matrix.data(), plan_->dimensions(),
                                 problem_->shape().assets, paths_.state.from(0), paths_.size, out);
    return out;
  }
  plan_->metric->compute(plan_->dates[step + 1], paths_, work_, out);
  if (const double* triggered = problem_->right().triggered(paths_))
    copy(triggered, paths_.size, out[plan_->metric->count()]);
  return out;
}

ConstRows MeshWorker::points(const MeshStep& step) {
  coordinates(step.index);
  for (size_t c = 0; c < plan_->dimensions(); ++c) {
    const double scale = step.layer.scales[c];
    simd::arithmetic().affine(coordinates_[c], scale, -step.layer.centres[c] * scale, paths_.size,
                              coordinates_[c]);
  }
  return coordinates_.from(0);
}

void MeshWorker::expect(const MeshStep& step, const Stream& stream, Ratios ratios, const PathBlock& from,
                        std::span<const unsigned> places, double* out) {
  std::fill_n(out, places.size(), 0);
  if (step.tree || !plan_->plain) add_transitions(step, stream, from, places, out);
  add_ratios(step, ratios, from, places, out);
  const double* ended = problem_->contract().ended(from);
  for (size_t i = 0; i < places.size() && ended != nullptr; ++i) {
    if (ended[places[i]] != 0) out[i] = 0;
  }
}

// Xiong's (2005) equations (3.3) and (3.4).
void MeshWorker::add_transitions(const MeshStep& step, const Stream& stream, const PathBlock& from,
                                 std::span<const unsigned> places, double* out) {
  const auto id = [ids = step.layer.transitions, sets = static_cast<unsigned>(plan_->sets),
                   each = plan_->transitions](unsigned place, size_t k) {
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(ids[place % sets * each + k]));
  };
  const auto take = [&](std::span<const InnerPaths> runs) {
    advance(step.index, stream);
    double* values = values_[0];
    if (plan_->plain) {
      fill(values, paths_.size, 0);
    } else {
      reward(step.index);
    }
    if (step.tree) {
      step.tree->nearest(points(step), paths_.size, nearest_.data());
      const double* dead = problem_->contract().ended(paths_);
      for (size_t i = 0; i < paths_.size; ++i)
        values[i] += dead != nullptr && dead[i] != 0 ? 0 : step.layer.values[nearest_[i]];
    }
    for (const InnerPaths& run : runs) {
      // In the order of the transitions, so that a state's value does not depend on its place in a block.
      out[run.parent] = std::accumulate(values + run.at, values + run.at + run.count, out[run.parent]);
    }
  };
  branch_out(
      from, places, [&](unsigned) { return plan_->transitions; }, paths_, problem_->block_size(), id, take);
  for (size_t i = 0; i < places.size(); ++i) out[i] /= static_cast<double>(plan_->transitions);
}

void MeshWorker::add_ratios(const MeshStep& step, Ratios ratios, const PathBlock& from,
                            std::span<const unsigned> places, double* out) {
  if (!step.bumps) return;
  const Bumps& bumps = *step.bumps;
  unsigned own[simd::kPadding] = {};
  double log_mass[simd::kPadding], mean[simd::kPadding];
  for (size_t first = 0; first < places.size(); first += simd::kPadding) {
    execution_->check();
    const size_t n = paths_.size = std::min(simd::kPadding, places.size() - first);
    for (size_t i = 0; i < n; ++i) paths_.copy_path(i, from, own[i] = places[first + i]);
    bumps.smooth(points(step), n, ratios == Ratios::without_successor ? own : nullptr, log_mass, mean);
    for (size_t i = 0; i < n; ++i)
      out[first + i] += ratios == Ratios::unbiased ? std::exp(log_mass[i]) * mean[i] : mean[i];
  }
}

}  // namespace snell

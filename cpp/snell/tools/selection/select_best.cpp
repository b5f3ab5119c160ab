#include "snell/tools/selection/select_best.hpp"

#include <numeric>

#include "snell/tools/selection/standings.hpp"

namespace snell::selection {
namespace {

// Each stage adds this share of what is spent, so that no one estimate of the gaps commits much.
constexpr double kStageGrowth = 0.15;

Vector next_shares(std::span<const Values> samples, Values means, Execution& execution) {
  std::vector<Values> leading;
  double pooled = 0;
  for (const Values values : samples) {
    // The shape of a distribution needs fewer samples than its mean.
    leading.push_back(values.first(std::min(values.size(), RateCurve::kShortSample)));
    pooled += Paired(leading.back(), leading.back()).first_variance / static_cast<double>(samples.size());
  }
  // A design whose rare outcomes have not shown yet would otherwise never be sampled again.
  return sampled_shares(means, leading, pooled, execution);
}

}  // namespace

Selection select_best(const Simulator& simulate, const SelectionPlan& plan, const Stream& stream,
                      const StageObserver& observer, Execution& execution) {
  Selection selection;
  selection.counts.resize(plan.designs);
  std::vector<Vector> samples(plan.designs);
  const auto extend = [&](size_t design, std::int64_t size) {
    execution.check();
    Vector& values = samples[design];
    values.resize(values.size() + static_cast<size_t>(size));
    simulate(design, selection.counts[design] / plan.batch,
             std::span(values).last(static_cast<size_t>(size)));
    selection.counts[design] += size;
  };

  const std::int64_t all_batches = plan.budget / plan.batch;
  Counts batches(plan.designs, plan.pilot_batches);
  while (true) {
    for (size_t i = 0; i < plan.designs; ++i) {
      while (selection.counts[i] < batches[i] * plan.batch) extend(i, plan.batch);
    }
    const std::int64_t spent = std::accumulate(batches.begin(), batches.end(), std::int64_t{0});
    const bool last = spent == all_batches;
    // A short batch pairs with nothing, so it goes where nothing else has reached.
    if (const std::int64_t rest = plan.budget % plan.batch; last && rest > 0) {
      extend(static_cast<size_t>(std::ranges::max_element(batches) - batches.begin()), rest);
    }

    const std::vector<Values> views(samples.begin(), samples.end());
    const Standings standings(views, execution);
    selection.history.insert(selection.history.end(), selection.counts.begin(), selection.counts.end());
    if (last || observer) {
      selection.means = standings.means();
      selection.best = best_design(selection.means);
      selection.errors.resize(plan.designs);
      for (size_t i = 0; i < plan.designs; ++i) selection.errors[i] = standings.standard_error(i);
      selection.correct_selection = standings.correct_selection(stream, execution);
      selection.stopped = observer && observer(selection) && !last;
      if (last || selection.stopped) return selection;
    }
    const auto added = static_cast<std::int64_t>(std::ceil(kStageGrowth * static_cast<double>(spent)));
    batches = apportion(next_shares(views, standings.means(), execution), batches,
                        std::min(spent + added, all_batches));
  }
}

}  // namespace snell::selection

// Both gaps are the mean of a maximum over dates. Out-of-the-money dates stay out of it until a path ends:
// stopping there for nothing is never optimal.
#include <cmath>
#include <limits>
#include <numeric>

#include "snell/engine/inner_paths.hpp"
#include "snell/engine/valuer.hpp"

namespace snell {
namespace {

constexpr double kNoneYet = -std::numeric_limits<double>::infinity();

// Walks paths until the contract ends, whatever the rule says. Calls visit(date) at each date
// after 0, and then end(place) for each path that ends there.
template <class Visit, class End>
void walk_to_the_end(Walker& walker, const Stream& stream, Visit visit, End end) {
  std::vector<unsigned> ending;
  for (size_t date = 0; walker.paths().size > 0; ++date) {
    const bool last = date == walker.problem().last();
    walker.observe(date);
    if (date > 0) visit(date);
    ending.clear();
    for (const unsigned place : walker.stopping()) {
      if (last || walker.has_ended(place)) ending.push_back(place);
    }
    for (const unsigned place : ending) end(place);
    walker.drop(ending);
    if (walker.paths().size > 0) walker.advance(date, stream);
  }
}

// A NaN on either side comes through, to be reported. std::max would hide one.
double larger(double a, double b) { return a > b || std::isnan(a) ? a : b; }

// With M the martingale, a path's gap is the maximum over dates of reward - M, less the same where the rule
// stops.
class DualSampler {
 public:
  DualSampler(const Strategy& strategy, const Stream& stream, Execution& execution)
      : walker_(strategy, execution), stream_(stream) {}

  void operator()(std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) {
    best_.assign(n, kNoneYet);
    taken_.assign(n, kNoneYet);
    walker_.start_tilted(first, n, stream_);
    const auto net = [&](size_t place) { return walker_.reward()[place] - walker_.martingale()[place]; };
    const auto take = [&](size_t place) {
      double& taken = taken_[walker_.slots()[place]];
      if (taken == kNoneYet) taken = net(place);
    };
    walk_to_the_end(
        walker_, stream_,
        [&](size_t) {
          for (size_t i = 0; i < walker_.paths().size; ++i) {
            double& best = best_[walker_.slots()[i]];
            best = larger(best, walker_.reward()[i] > 0 ? net(i) : kNoneYet);
          }
          for (const unsigned place : walker_.stopping()) take(place);
        },
        [&](size_t place) {
          take(place);
          const size_t slot = walker_.slots()[place];
          best_[slot] = larger(best_[slot], net(place)) - taken_[slot];
        });
    record_gaps(walker_, best_, columns, counts);
    counts[kSteps] += walker_.take_effort();
  }

 private:
  Walker walker_;
  Stream stream_;
  std::vector<double> best_, taken_;
};

// Let margin = reward - C, where inner paths give C, the value of waiting and then following the rule. Let
// the surplus be the sum of the margins at the earlier dates where the rule stops. The reward less the
// martingale of the rule's own value is then that value today, plus
//   (0 where the rule stops, or else the margin) - surplus,
// and a path's gap is the maximum of this over dates.
class NestedSampler {
 public:
  NestedSampler(const Strategy& strategy, const Nesting& nesting, const Stream& stream, Execution& execution)
      : outer_(strategy, execution), inner_(strategy, execution), nesting_(nesting), stream_(stream) {}

  void operator()(std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) {
    gap_.assign(n, kNoneYet);
    surplus_.assign(n, 0);
    outer_.start_tilted(first, n, stream_);
    walk_to_the_end(
        outer_, stream_, [&](size_t date) { visit(date); },
        [&](size_t place) {
          const size_t slot = outer_.slots()[place];
          gap_[slot] = larger(gap_[slot], -surplus_[slot]);
        });
    record_gaps(outer_, gap_, columns, counts);
    counts[kSteps] += outer_.take_effort() + inner_.take_effort();
  }

 private:
  void visit(size_t date) {
    if (date == outer_.problem().last() || !outer_.problem().right().is_open(date)) return;
    value_waiting(date);
    for (size_t i = 0; i < outer_.paths().size; ++i) {
      if (!(outer_.payoff()[i] > 0)) continue;
      const size_t slot = outer_.slots()[i];
      const double margin = outer_.reward()[i] - waiting_[i];
      const bool stops = outer_.payoff()[i] > outer_.continuation()[i];
      gap_[slot] = larger(gap_[slot], (stops ? 0 : margin) - surplus_[slot]);
      if (stops) surplus_[slot] += margin;
    }
  }

  size_t inner_paths(size_t place) const {
    const double payoff = outer_.payoff()[place];
    if (!(payoff > 0)) return 0;
    const double margin = std::abs(payoff - outer_.continuation()[place]) * outer_.reward()[place] / payoff;
    return inner_paths_for(nesting_, margin + std::max(surplus_[outer_.slots()[place]], 0.0));
  }

  void value_waiting(size_t date) {
    waiting_.assign(outer_.paths().size, 0);
    counts_.resize(waiting_.size());
    places_.resize(waiting_.size());
    std::iota(places_.begin(), places_.end(), 0U);
    for (const unsigned place : places_) counts_[place] = inner_paths(place);
    follow_inner_paths(
        inner_, date, outer_.paths(), places_, nesting_.inner, [&](unsigned place) { return counts_[place]; },
        stream_.branch(date + 1),
        [&](const InnerPaths& run, const double* values) {
          waiting_[run.parent] +=
              std::accumulate(values, values + run.count, 0.0) / static_cast<double>(counts_[run.parent]);
        });
  }

  Walker outer_, inner_;
  Nesting nesting_;
  Stream stream_;
  std::vector<double> gap_;
  std::vector<double> surplus_;  // What the rule has gained so far by stopping rather than waiting.
  std::vector<double> waiting_;
  std::vector<unsigned> places_;
  std::vector<size_t> counts_;
};

}  // namespace

Tally dual_gap(const Strategy& strategy, const Stream& stream, const Range& range, Execution& execution) {
  return tally(range, strategy.problem->block_size(), kGapColumns, kGapCounts, execution,
               [&]() -> Sampler { return DualSampler(strategy, stream, execution); });
}

Tally nested_gap(const Strategy& strategy, const Nesting& nesting, const Stream& stream, const Range& range,
                 Execution& execution) {
  return tally(range, strategy.problem->block_size(), kGapColumns, kGapCounts, execution,
               [&]() -> Sampler { return NestedSampler(strategy, nesting, stream, execution); });
}

}  // namespace snell

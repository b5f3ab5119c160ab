#include <algorithm>
#include <cmath>

#include "snell/tools/optimize/roots/convex_root.hpp"
#include "snell/tools/optimize/roots/potential.hpp"

namespace snell::optimize {
namespace {

// Each interval's chance of missing is fixed before it is drawn, and the chances sum to at most the error
// allowed, so Bonferroni's inequality gives the guarantee however the search turns out.
class NoisySearch {
 public:
  NoisySearch(const RootProblem& problem, const IntervalOracle& oracle)
      : problem_(problem), oracle_(oracle), search_(problem) {}

  // A stage costs a ninth of the next, so it gets a smaller share of the error and passes on what it leaves.
  RootSearch run(double error, int stages) {
    constexpr double kShare = 0.25;
    for (int stage = stages - 1; stage >= 0; --stage) {
      unspent_ += error * std::pow(kShare, stage) * (stage == stages - 1 ? 1 : 1 - kShare);
      if (!solve(problem_.delta * std::pow(3.0, stage))) return search_;
    }
    confirm_left_end(stages);
    return search_;
  }

 private:
  // `remaining` bounds the intervals that this stage still needs. The extra tenth keeps something in hand.
  bool measure(double x, double width, double remaining) {
    const double error = unspent_ / (std::max(remaining, 1.0) + 0.1);
    unspent_ -= error;
    const auto interval = oracle_(x, width, error);
    if (!interval) search_.ending = RootEnding::exhausted;
    return interval && search_.take(problem_, {x, interval->first, interval->second, error});
  }

  bool solve(double tolerance) {
    const Envelopes& envelopes = search_.envelopes;
    const bool first = search_.history.empty();
    if (!first && search_.certify(tolerance)) return true;

    // Lemma 4.9 needs an interval of this stage's width at the right end of the bracket. One at the least
    // point known to be above -tolerance / 2 either ends the stage or provides that (section 4.3.4).
    double right = first ? problem_.b : envelopes.known_above_from(-tolerance / 2);
    const double rise = envelopes.node_from(right).greatest_slope * (right - envelopes.last_negative().x);
    const double value = std::clamp(envelopes.upper(right), 0.0, std::max(rise / 2, 0.0));
    const double most = std::sqrt(value) * std::sqrt(std::max(rise - value, 0.0));
    if (!measure(right, tolerance, 1 + intervals_needed(most / tolerance))) return false;

    while (!search_.certify(tolerance)) {
      const Bracket bracket{envelopes.last_negative(), envelopes.node_from(right)};
      const double x = bracket.next_point();
      if (!(x > bracket.left.x && x < right) || bracket.right.upper <= 0) {
        search_.ending = RootEnding::unresolved;
        return false;
      }
      if (!measure(x, tolerance, intervals_needed(bracket.root_potential() / tolerance))) return false;
      if (envelopes.upper(x) > 0) right = x;
    }
    return true;
  }

  // The search takes it on trust that the value at a is not positive. If no measurement has borne that out,
  // the answer rests on it, so it is put to the test, at coarse widths first.
  void confirm_left_end(int stages) {
    const auto confirms = [&](const Measurement& measurement) { return measurement.upper <= problem_.delta; };
    for (int stage = stages - 1; stage >= 0 && std::ranges::none_of(search_.history, confirms); --stage) {
      if (!measure(problem_.a, problem_.delta * std::pow(3.0, stage), stage + 1)) return;
    }
  }

  const RootProblem& problem_;
  const IntervalOracle& oracle_;
  RootSearch search_;
  double unspent_ = 0;
};

}  // namespace

RootSearch noisy_convex_root(const RootProblem& problem, const IntervalOracle& oracle, double error,
                             int stages) {
  return NoisySearch(problem, oracle).run(error, stages);
}

}  // namespace snell::optimize

#include "snell/methods/policy_iteration/policy_iteration.hpp"

#include <numeric>

#include "snell/core/require.hpp"
#include "snell/engine/bounds.hpp"
#include "snell/engine/costly_rule.hpp"
#include "snell/engine/inner_paths.hpp"

namespace snell {
namespace {

class ConstantRule : public Rule {
 public:
  explicit ConstantRule(double value) : value_(value) {}

  Continuation evaluator(Execution& /*execution*/) const override {
    return [this](size_t, const PathBlock& paths, Workspace&, Rows out) { fill(out[0], paths.size, value_); };
  }

 private:
  double value_;
};

class ImprovedRule : public Rule {
 public:
  ImprovedRule(Strategy base, size_t inner, const Stream& stream)
      : base_(std::move(base)), inner_(inner), stream_(stream) {}

  Continuation evaluator(Execution& execution) const override {
    return [this, walker = std::make_shared<Walker>(base_, execution), places = std::vector<unsigned>()](
               size_t date, const PathBlock& paths, Workspace& work, Rows waiting) mutable {
      double* out = waiting[0];
      places_to_value(*base_.problem, date, paths, work, places, out);
      for (const unsigned place : places) out[place] = 0;
      follow_inner_paths(*walker, date, paths, places, inner_, stream_.branch(date),
                         [&](const InnerPaths& run, const double* values) {
                           double& sum = out[places[run.parent]];
                           sum = std::accumulate(values, values + run.count, sum);
                         });
      for (const unsigned place : places)
        out[place] /= static_cast<double>(inner_) * base_.problem->market().discount(date, paths, place);
    };
  }

 private:
  Strategy base_;
  size_t inner_;
  Stream stream_;
};

enum LevelColumn : size_t { kControlled, kReward, kDifference, kLevelColumns };
// Each rule has a bit of an unsigned number, and one bit is spare so that their mask can be made by a shift.
constexpr size_t kMostRules = 31;

// Rule 0 of a path is the fine one, and the others are coarse. The path goes on until all have stopped.
class LevelSampler {
 public:
  LevelSampler(const Strategy& base, size_t inner, size_t coarse, const Stream& stream, Execution& execution)
      : never_{base.problem, std::make_shared<ConstantRule>(kNever), base.martingale},
        outer_(never_, execution),
        walker_(base, execution),
        inner_(inner),
        coarse_(coarse),
        rules_(1 + (coarse > 0 ? inner / coarse : 0)),
        stream_(stream),
        results_(kLevelColumns, base.problem->block_size()) {}

  void operator()(std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) {
    open_.assign(n, (1U << rules_) - 1);
    fill(results_[kDifference], n, 0);
    outer_.start(first, n);
    for (size_t date = 0; outer_.paths().size > 0; ++date) {
      outer_.observe(date);
      if (date > 0) decide(date, counts);
      for (const unsigned place : outer_.stopping()) {
        for (size_t rule = 0; rule < rules_; ++rule) stop(place, rule, date, counts);
      }
      places_.clear();
      for (unsigned i = 0; i < outer_.paths().size; ++i) {
        if (open_[outer_.slots()[i]] == 0) places_.push_back(i);
      }
      outer_.drop(places_);
      if (outer_.paths().size > 0) outer_.advance(date, stream_);
    }
    for (size_t column = 0; column < results_.rows(); ++column) columns[column].add(results_[column], n);
    counts[kSteps] += outer_.take_steps() + walker_.take_steps();
    counts[kPlain] += n;
  }

 private:
  void decide(size_t date, std::uint64_t* counts) {
    places_.clear();
    for (unsigned i = 0; i < outer_.paths().size && date < outer_.problem().last(); ++i) {
      if (outer_.payoff()[i] > 0) places_.push_back(i);
    }
    sums_.assign(places_.size() * rules_, 0);
    follow_inner_paths(walker_, date, outer_.paths(), places_, inner_, stream_.branch(date + 1),
                       std::bind_front(&LevelSampler::add, this));
    for (size_t p = 0; p < places_.size(); ++p) {
      for (size_t rule = 0; rule < rules_; ++rule) {
        const double waiting = sums_[p * rules_ + rule] / static_cast<double>(rule == 0 ? inner_ : coarse_);
        if (outer_.reward()[places_[p]] > waiting) stop(places_[p], rule, date, counts);
      }
    }
  }

  void add(const InnerPaths& run, const double* values) {
    double* sums = &sums_[run.parent * rules_];
    for (size_t k = 0; k < run.count;) {
      const size_t number = run.first + k, rule = coarse_ > 0 ? 1 + number / coarse_ : rules_;
      const size_t end = rule < rules_ ? std::min(run.count, k + rule * coarse_ - number) : run.count;
      const double sum = std::accumulate(values + k, values + end, 0.0);
      sums[0] += sum;
      if (rule < rules_) sums[rule] += sum;
      k = end;
    }
  }

  void stop(unsigned place, size_t rule, size_t date, std::uint64_t* counts) {
    const unsigned slot = outer_.slots()[place];
    if ((open_[slot] & 1U << rule) == 0) return;
    open_[slot] &= ~(1U << rule);
    const double paid = outer_.reward()[place], controlled = paid - outer_.martingale()[place];
    results_[kDifference][slot] += rule == 0 ? controlled : -controlled / static_cast<double>(rules_ - 1);
    if (rule > 0) return;
    results_[kControlled][slot] = controlled;
    results_[kReward][slot] = paid;
    counts[kPaid] += paid > 0 ? 1 : 0;
    counts[kExercises + date] += outer_.problem().right().exercised(outer_.paths(), place, paid) ? 1 : 0;
  }

  Strategy never_;
  Walker outer_, walker_;
  size_t inner_, coarse_, rules_;
  Stream stream_;
  Block results_;
  std::vector<unsigned> open_;  // By slot, a bit for each rule that has not stopped.
  std::vector<unsigned> places_;
  std::vector<double> sums_;
};

}  // namespace

std::shared_ptr<Rule> first_in_the_money() { return std::make_shared<ConstantRule>(0); }

std::shared_ptr<Rule> improved_rule(Strategy base, size_t inner, const Stream& stream) {
  require(inner > 0, "the rule needs inner paths");
  return std::make_shared<ImprovedRule>(std::move(base), inner, stream);
}

Tally improvement_level(const Strategy& base, size_t inner, size_t coarse, const Stream& stream,
                        const Range& range, Execution& execution) {
  require(inner > coarse && (coarse == 0 || inner / coarse < kMostRules), "the levels do not match");
  return tally(range, base.problem->block_size(), kLevelColumns, kExercises + base.problem->last() + 1,
               execution, [&]() -> Sampler { return LevelSampler(base, inner, coarse, stream, execution); });
}

}  // namespace snell

#include "snell/engine/modes/mode_bounds.hpp"

#include <cmath>
#include <numeric>

#include "snell/engine/branching.hpp"
#include "snell/engine/modes/hindsight.hpp"
#include "snell/engine/valuer.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell::modes {
namespace {

enum Column : size_t { kCashSize = kValueColumns, kCashByDate };

// The total with hindsight and the rule's add the same terms in another order. A gap below this share of
// their size is rounding.
constexpr double kRoundingGap = 1e-11;

class RuleSampler {
 public:
  RuleSampler(const Strategy& strategy, const Stream& stream, Execution& execution)
      : walker_(strategy, execution),
        valuer_(walker_, strategy, stream),
        rows_(2, strategy.problem->block_size()),
        acted_(strategy.problem->block_size()) {
    walker_.listen(std::bind_front(&RuleSampler::record, this));
  }

  void sample(std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) {
    const size_t dates = walker_.problem().last() + 1;
    counts_ = counts + kExercises;
    cash_.assign(dates, {});
    const Outcomes& outcomes = valuer_.tally(first, n, rows_[0], columns, counts);
    size_t plain = 0;
    for (size_t i = 0; i < n; ++i) {
      if (walker_.untilted(i)) rows_[0][plain++] = std::abs(outcomes.paid[i]);
    }
    columns[kCashSize].add(rows_[0], plain);
    for (size_t date = 0; date < dates; ++date) {
      // The paths that were paid nothing count too.
      cash_[date].merge({static_cast<double>(plain) - cash_[date].count, 0, 0});
      columns[kCashByDate + date].merge(cash_[date]);
    }
  }

 private:
  void record(size_t date, std::span<const ModeWalker::Taken> taken) {
    const auto matters = [&](const ModeWalker::Taken& own) {
      const Event& terms = walker_.menu().events()[own.event];
      return own.pays != 0 || terms.party != Party::nobody || terms.actions[own.action].ends();
    };
    if (std::ranges::none_of(taken, matters)) return;
    const size_t n = walker_.paths().size, dates = cash_.size();
    double* cash = rows_[1];
    fill(cash, n, 0);
    std::fill_n(acted_.begin(), n, 0);
    for (const auto& [event, action, place, pays] : taken) {
      if (!walker_.untilted(walker_.slots()[place])) continue;
      const Event& terms = walker_.menu().events()[event];
      cash[place] += pays * walker_.discounts()[place];
      // To pass is no exercise, though a choice that is not optional lists it as an action.
      const bool passes = pays == 0 && terms.actions[action].sets.empty() && !terms.actions[action].ends();
      if (terms.party != Party::nobody && !passes && std::exchange(acted_[place], 1) == 0) ++counts_[date];
      if (!terms.actions[action].ends()) continue;
      ++counts_[dates + date];
      ++counts_[2 * dates + terms.actions[action].ending];
    }
    cash_[date].add(cash, std::remove(cash, cash + n, 0.0) - cash);
  }

  ModeWalker walker_;
  Valuer valuer_;
  Block rows_;
  std::vector<char> acted_;
  std::vector<Moments> cash_;
  std::uint64_t* counts_ = nullptr;
};

// Walks until the party has nothing left to choose in hindsight. Between `observe` and `finish` it calls
// on_date(date), which plays the date's events, and after each step on_step(date).
template <class OnDate, class OnStep>
void walk_with_hindsight(ModeWalker& walker, Hindsight& hindsight, const Stream& stream,
                         std::vector<double>& totals, OnDate on_date, OnStep on_step) {
  totals.resize(walker.paths().size);
  hindsight.begin(walker);
  for (size_t date = 0; walker.paths().size > 0; ++date) {
    walker.observe(date);
    on_date(date);
    walker.play(date);
    const double* open = hindsight.open(walker, date);
    for (size_t i = 0; i < walker.paths().size; ++i) {
      if (open[i] == 0 || date == walker.problem().last())
        totals[walker.slots()[i]] = hindsight.best(walker, date, i);
    }
    walker.finish(date, open);
    if (walker.paths().size == 0) return;
    walker.advance(date, stream);
    on_step(date);
  }
}

// The penalty is the increment of the martingale of the mode that the path is in (Brown, Smith and Sun 2010).
class HindsightSampler {
 public:
  HindsightSampler(const Strategy& strategy, Party party, const Stream& stream, Execution& execution)
      : walker_(strategy, execution, 1, Hindsight::rows(Agenda::of(*strategy.problem))),
        hindsight_(walker_.agenda(), party, strategy.problem->block_size()),
        side_(side_of(party)),
        stream_(stream) {}

  void operator()(std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) {
    walker_.start_tilted(first, n, stream_);
    walk_with_hindsight(
        walker_, hindsight_, stream_, gaps_, [&](size_t date) { hindsight_.play(walker_, date, true); },
        [&](size_t date) {
          const ModeList& live = walker_.agenda().live_after(date);
          for (size_t row = 0; row < live.size(); ++row)
            hindsight_.add(walker_, live[row], -1, walker_.increments()[row]);
        });
    for (size_t i = 0; i < n; ++i) {
      const double gap = gaps_[i] - side_ * walker_.result(0)[i];
      gaps_[i] = gap <= kRoundingGap * std::abs(gaps_[i]) && std::isfinite(gap) ? 0 : gap;
    }
    record_gaps(walker_, gaps_, columns, counts);
    counts[kSteps] += walker_.take_effort();
  }

 private:
  ModeWalker walker_;
  Hindsight hindsight_;
  double side_;
  Stream stream_;
  std::vector<double> gaps_;
};

// Andersen and Broadie's (2004) martingale, for each mode. Inner paths give C(m), the value of following the
// rules from mode m after the date, and with it V(m), the value of doing so from before the date. Cash less
// that martingale is the rules' own value plus the sum over dates of
//   the date's cash + C(mode after) - V(mode before),
// which is 0 on a date where the party does as its rule says. The gap is the best such sum.
class InnerSampler {
 public:
  InnerSampler(const Strategy& strategy, Party party, const Nesting& nesting, const Stream& stream,
               Execution& execution)
      : agenda_(&Agenda::of(*strategy.problem)),
        outer_(strategy, execution, 1, Hindsight::rows(*agenda_)),
        inner_(strategy, execution, agenda_->modes().size()),
        hindsight_(*agenda_, party, strategy.problem->block_size()),
        party_(party),
        nesting_(nesting),
        stream_(stream),
        waiting_(agenda_->modes().size() + 1, strategy.problem->block_size()) {
    outer_.menu().keep_margins();
  }

  void operator()(std::uint64_t first, size_t n, Moments* columns, std::uint64_t* counts) {
    outer_.start_tilted(first, n, stream_);
    size_ = 0;
    walk_with_hindsight(outer_, hindsight_, stream_, gaps_, [&](size_t date) { visit(date); }, [](size_t) {});
    for (double& gap : gaps_) gap = gap <= kRoundingGap * size_ && std::isfinite(gap) ? 0 : gap;
    record_gaps(outer_, gaps_, columns, counts);
    counts[kSteps] += outer_.take_effort() + inner_.take_effort();
  }

 private:
  void visit(size_t date) {
    if (!agenda_->has_choice(date, party_)) return hindsight_.play(outer_, date, false);
    const size_t n = outer_.paths().size;
    const ModeList& live = agenda_->live_after(date);
    double* discounted = waiting_[waiting_.rows() - 1];
    const auto add = [&](unsigned mode, double factor, const double* value) {
      simd::arithmetic().multiply(value, outer_.discounts(), n, discounted);
      // A formula may be no number in a mode that the path has not reached.
      for (size_t i = 0; i < n; ++i) {
        if (hindsight_.total(outer_, mode)[i] == Hindsight::kUnreached) discounted[i] = 0;
        size_ = std::max(size_, std::abs(discounted[i]));
      }
      hindsight_.add(outer_, mode, factor, discounted);
    };
    value_waiting(date);
    outer_.menu().evaluate(waiting_.from(0));
    for (const unsigned mode : agenda_->live(date, 0)) add(mode, -1, outer_.menu().value(mode));
    hindsight_.play(outer_, date, true);
    for (size_t row = 0; row < live.size(); ++row) add(live[row], 1, waiting_[row]);
  }

  // The nearest that another action comes to beating the rule: by its margin in the fit, and by what the
  // party has given up to be in that mode. An earlier event of the date may lead to a mode that no path was
  // in before it.
  double least_margin(size_t date, size_t place) {
    const ModeList& before = agenda_->live(date, 0);
    double least = kNever, best = Hindsight::kUnreached;
    for (const unsigned mode : before) best = std::max(best, hindsight_.total(outer_, mode)[place]);
    for (size_t event = 0; event < outer_.menu().events().size(); ++event) {
      if (outer_.menu().events()[event].party != party_) continue;
      for (const unsigned mode : agenda_->live(date, event)) {
        const double total = event == 0 ? hindsight_.total(outer_, mode)[place] : best;
        const double margin = outer_.menu().margin(event, mode)[place] * outer_.discounts()[place];
        least = std::min(least, margin + std::max(-total, 0.0));
      }
    }
    return least;
  }

  // Fills a row for each live mode, in the money of the date. With no other action, any value gives the same
  // gap.
  void value_waiting(size_t date) {
    const size_t n = outer_.paths().size;
    const ModeList& live = agenda_->live_after(date);
    for (size_t row = 0; row < live.size(); ++row) fill(waiting_[row], n, 0);
    if (date == outer_.problem().last() || live.empty()) return;
    counts_.resize(n);
    places_.resize(n);
    std::iota(places_.begin(), places_.end(), 0U);
    for (size_t i = 0; i < n; ++i) {
      const double margin = least_margin(date, i);
      counts_[i] = margin == kNever ? 0 : inner_paths_for(nesting_, margin);
    }
    const auto id = [&](unsigned place, size_t k) {
      return outer_.paths().ids()[place] * nesting_.inner + k;
    };
    const auto take = [&](std::span<const InnerPaths> runs) {
      inner_.begin_in_each(live);
      inner_.follow_after(date, stream_.branch(date + 1));
      for (const InnerPaths& run : runs) {
        const double share = 1 / (static_cast<double>(counts_[run.parent]) * outer_.discounts()[run.parent]);
        for (size_t row = 0; row < live.size(); ++row) {
          const double* values = inner_.result(row) + run.at;
          waiting_[row][run.parent] += share * std::accumulate(values, values + run.count, 0.0);
        }
      }
    };
    branch_out(
        outer_.paths(), places_, [&](unsigned place) { return counts_[place]; }, inner_.paths(),
        outer_.problem().block_size(), id, take);
  }

  const Agenda* agenda_;
  ModeWalker outer_, inner_;
  Hindsight hindsight_;
  Party party_;
  Nesting nesting_;
  Stream stream_;
  Block waiting_;
  double size_ = 0;  // Of the largest term of the block's sums.
  std::vector<double> gaps_;
  std::vector<unsigned> places_;
  std::vector<size_t> counts_;
};

}  // namespace

Tally rule_value(const Strategy& strategy, const Stream& stream, const Range& range, Execution& execution) {
  const Problem& problem = *strategy.problem;
  const size_t dates = problem.last() + 1, counts = kExercises + 2 * dates + Agenda::of(problem).endings();
  return tally(range, problem.block_size(), kCashByDate + dates, counts, execution, [&]() -> Sampler {
    return std::bind_front(&RuleSampler::sample, std::make_shared<RuleSampler>(strategy, stream, execution));
  });
}

Tally dual_gap(const Strategy& strategy, Party party, const Stream& stream, const Range& range,
               Execution& execution) {
  return tally(range, strategy.problem->block_size(), kGapColumns, kGapCounts, execution,
               [&]() -> Sampler { return HindsightSampler(strategy, party, stream, execution); });
}

Tally nested_gap(const Strategy& strategy, Party party, const Nesting& nesting, const Stream& stream,
                 const Range& range, Execution& execution) {
  return tally(range, strategy.problem->block_size(), kGapColumns, kGapCounts, execution,
               [&]() -> Sampler { return InnerSampler(strategy, party, nesting, stream, execution); });
}

}  // namespace snell::modes

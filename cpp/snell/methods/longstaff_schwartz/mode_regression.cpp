#include "snell/methods/longstaff_schwartz/mode_regression.hpp"

#include <cmath>

#include "snell/contracts/agenda/menu.hpp"
#include "snell/core/arena.hpp"
#include "snell/core/require.hpp"
#include "snell/regression/shared_regression.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

bool is_regressed(const Agenda& agenda, size_t date) {
  return date < agenda.market().last() && agenda.has_choice(date);
}

// By date, where its coefficients start among those of all dates; and then their end.
std::vector<size_t> first_coefficients(const Agenda& agenda, size_t terms) {
  std::vector<size_t> first{0};
  for (size_t date = 0; date <= agenda.market().last(); ++date)
    first.push_back(first.back() + (is_regressed(agenda, date) ? agenda.live_after(date).size() * terms : 0));
  return first;
}

class ModeRegression {
 public:
  ModeRegression(const Problem& problem, const Basis& basis, const RegressionSettings& settings,
                 Execution& execution)
      : problem_(problem),
        agenda_(Agenda::of(problem)),
        basis_(basis),
        settings_(settings),
        execution_(execution),
        block_(problem.block_size()),
        stride_(pieces(settings.paths, block_) * block_),
        first_row_(first_rows()),
        memory_(first_row_.back() * stride_),
        first_(first_coefficients(agenda_, basis.polynomial.terms())),
        cash_(agenda_.modes().size(), stride_),
        open_(1, stride_),
        workers_(execution) {
    fit_.centres.resize((problem.last() + 1) * variables());
    fit_.scales.resize(fit_.centres.size());
    fit_.coefficients.resize(first_.back());
  }

  Regression run(const Stream& stream) && {
    for_blocks([&](Worker& worker, size_t first, size_t n) { simulate(worker, first, n, stream); });
    for (size_t date = problem_.last() + 1; date-- > 0;) {
      if (is_regressed(agenda_, date)) regress(date);
      for_blocks([&](Worker& worker, size_t first, size_t n) { roll_back(worker, date, first, n); });
    }
    Moments cash;
    cash.add(cash_[0], settings_.paths);
    return {std::move(fit_), cash.mean};
  }

 private:
  // The rows that are kept of each date: these, then the facts, then on a date with a regression the
  // features.
  enum Kept : size_t { kDiscount, kFirstFact };

  struct Worker {
    Worker(const Problem& problem, size_t terms)
        : paths(problem.make_block()),
          work(problem),
          menu(Agenda::of(problem), problem.block_size()),
          rows(terms + Agenda::of(problem).modes().size(), problem.block_size()) {}

    PathBlock paths;
    Workspace work;
    Menu menu;
    Block rows;
  };

  size_t variables() const { return basis_.features.count(); }
  size_t terms() const { return basis_.polynomial.terms(); }
  size_t feature_row(size_t date) const { return kFirstFact + agenda_.sheet(date).formulas.fact_rows(); }
  Rows kept(size_t date, size_t path) const {
    return {memory_.data() + first_row_[date] * stride_ + path, stride_};
  }

  std::vector<size_t> first_rows() const {
    std::vector<size_t> first{0};
    for (size_t date = 0; date <= problem_.last(); ++date)
      first.push_back(first.back() + feature_row(date) + (is_regressed(agenda_, date) ? variables() : 0));
    return first;
  }

  void for_blocks(const std::function<void(Worker&, size_t first, size_t n)>& body) {
    execution_.for_each(stride_ / block_, [&](size_t task, size_t index) {
      body(workers_.get(index, problem_, terms()), task * block_,
           std::min(block_, settings_.paths - task * block_));
    });
  }

  void simulate(Worker& worker, size_t first, size_t n, const Stream& stream) {
    problem_.start(worker.paths, first, n, worker.work);
    for (size_t date = 0; date <= problem_.last(); ++date) {
      execution_.check();
      if (date > 0) problem_.advance(date - 1, worker.paths, stream, worker.work);
      const Rows out = kept(date, first);
      fill(out[kDiscount], n, 1);
      problem_.market().discount(date, worker.paths, out[kDiscount], out[kDiscount]);
      agenda_.record_facts(date, worker.paths, worker.work, out.from(kFirstFact));
      if (is_regressed(agenda_, date))
        basis_.features.compute(date, worker.paths, worker.work, out.from(feature_row(date)));
    }
  }

  // Marks the paths to regress on, and returns their number. If few have an alternative, it takes them all.
  size_t choose_paths(size_t date) {
    for_blocks([&](Worker& worker, size_t first, size_t n) {
      worker.menu.open(date, kept(date, first).from(kFirstFact), n);
      worker.menu.find_open_choices(open_[0] + first);
    });
    const auto count = static_cast<size_t>(std::count(open_[0], open_[0] + settings_.paths, 1.0));
    if (count >= (settings_.unguarded ? 1 : kFewestPaths)) return count;
    std::fill_n(open_[0], settings_.paths, 1);
    return settings_.paths;
  }

  void regress(size_t date) {
    const size_t count = choose_paths(date), modes = agenda_.live_after(date).size();
    const size_t used = settings_.unguarded
                            ? terms()
                            : basis_.polynomial.terms_within(std::max<size_t>(count / kPathsPerTerm, 1));
    const Rows features = kept(date, 0).from(feature_row(date));
    for (size_t f = 0; f < variables(); ++f) {
      Moments moments;
      moments.add(features[f], settings_.paths);
      set_scale(fit_, date * variables() + f, moments);
    }
    standardise(fit_, date, variables(), features, settings_.paths, features);
    const auto fill_terms = [&](size_t first, size_t n, Rows out) {
      basis_.polynomial.expand({features.data + first, stride_}, n, out);
      for (size_t k = used; k < terms(); ++k) fill(out[k], n, 0);
    };
    const std::vector<double> solution =
        regress_together({settings_.paths, terms(), fill_terms, open_[0]}, cash_.from(0), modes, execution_);
    for (const double coefficient : solution) require_finite(std::isfinite(coefficient));
    std::ranges::copy(solution, fit_.coefficients.begin() + static_cast<std::ptrdiff_t>(first_[date]));
  }

  // `cash_` has a row for each live mode: what its paths go on to be paid. This takes it from after the date,
  // in the date's money, to after the date before, in that one's.
  void roll_back(Worker& worker, size_t date, size_t first, size_t n) {
    const ConstRows own = kept(date, first);
    const Rows cash{cash_[0] + first, cash_.from(0).stride}, waiting = worker.rows.from(terms());
    worker.menu.open(date, own.from(kFirstFact), n);
    if (is_regressed(agenda_, date)) {
      basis_.polynomial.expand(own.from(feature_row(date)), n, worker.rows.from(0));
      simd::arithmetic().transform(fit_.coefficients.data() + first_[date], agenda_.live_after(date).size(),
                                   terms(), worker.rows.from(0), n, waiting);
    }
    worker.menu.decide(is_regressed(agenda_, date) ? waiting : cash, true);
    worker.menu.evaluate(cash);
    const double* earlier = kept(date > 0 ? date - 1 : 0, first)[kDiscount];
    const ModeList& live = agenda_.live(date, 0);
    for (size_t row = 0; row < live.size(); ++row) {
      const double* value = worker.menu.value(live[row]);
      // A formula may be no number in a mode that the path never has.
      for (size_t i = 0; i < n; ++i)
        cash[row][i] = std::isfinite(value[i]) ? value[i] * own[kDiscount][i] / earlier[i] : 0;
    }
  }

  const Problem& problem_;
  const Agenda& agenda_;
  const Basis& basis_;
  RegressionSettings settings_;
  Execution& execution_;
  size_t block_, stride_;
  std::vector<size_t> first_row_;
  Arena memory_;
  std::vector<size_t> first_;
  Block cash_, open_;
  PerWorker<Worker> workers_;
  PolynomialFit fit_;
};

}  // namespace

Regression fit_mode_regression(const Problem& problem, const Basis& basis, const RegressionSettings& settings,
                               const Stream& stream, Execution& execution) {
  require(settings.paths > 0, "the fit needs training paths");
  return ModeRegression(problem, basis, settings, execution).run(stream);
}

ModePolynomialRule::ModePolynomialRule(const Problem& problem, Basis basis, PolynomialFit fit)
    : problem_(&problem),
      basis_(std::move(basis)),
      fit_(std::move(fit)),
      first_(first_coefficients(Agenda::of(problem), basis_.polynomial.terms())) {
  const size_t entries = (problem.last() + 1) * basis_.features.count();
  require(fit_.centres.size() == entries && fit_.scales.size() == entries &&
              fit_.coefficients.size() >= first_.back(),
          "the policy's coefficients do not match this contract and model");
  fit_.coefficients.erase(fit_.coefficients.begin(),
                          fit_.coefficients.end() - static_cast<std::ptrdiff_t>(first_.back()));
}

// On a date with no choice there is no estimate, and it gives NaN.
Continuation ModePolynomialRule::evaluator(Execution& /*execution*/) const {
  const size_t count = basis_.features.count(), terms = basis_.polynomial.terms();
  return [this, count, terms, rows = Block(count + terms, problem_->block_size())](
             size_t date, const PathBlock& paths, Workspace& work, Rows out) mutable {
    const size_t modes = Agenda::of(*problem_).live_after(date).size();
    if (first_[date + 1] == first_[date]) {
      for (size_t row = 0; row < modes; ++row) fill(out[row], paths.size, std::nan(""));
      return;
    }
    basis_.features.compute(date, paths, work, rows.from(0));
    standardise(fit_, date, count, rows.from(0), paths.size, rows.from(0));
    basis_.polynomial.expand(rows.from(0), paths.size, rows.from(count));
    simd::arithmetic().transform(&fit_.coefficients[first_[date]], modes, terms, rows.from(count), paths.size,
                                 out);
  };
}

}  // namespace snell

#include "snell/methods/longstaff_schwartz/longstaff_schwartz.hpp"

#include <cmath>

#include "snell/core/require.hpp"
#include "snell/methods/longstaff_schwartz/in_the_money.hpp"
#include "snell/regression/linear_algebra.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

class BackwardRegression {
 public:
  BackwardRegression(const Problem& problem, const Basis& basis, const RegressionSettings& settings,
                     const Stream& stream, Execution& execution)
      : problem_(problem),
        polynomial_(basis.polynomial),
        settings_(settings),
        execution_(execution),
        money_(problem, basis.features, settings.paths, stream, execution),
        cash_(settings.paths),
        control_(settings.paths),
        scratch_(execution) {
    const size_t dates = problem.last() + 1;
    fit_.centres.resize(dates * polynomial_.variables());
    fit_.scales.resize(dates * polynomial_.variables());
    fit_.coefficients.resize(dates * polynomial_.terms());
    for (size_t date = 0; date < dates; ++date) *coefficients(date) = kNever;
  }

  Regression run(const ControlFit& control) {
    if (problem_.last() > 0) exercise(problem_.last());
    for (size_t date = problem_.last(); date-- > 0;) {
      if (control) control(date, cash_, control_);
      if (date > 0 && problem_.right().is_open(date) && regress(date)) exercise(date);
    }
    Moments cash;
    cash.add(cash_.data(), cash_.size());
    require_finite(std::isfinite(cash.mean));
    // At date 0 every path has the same state, and the fit is their mean.
    *coefficients(0) = cash.mean / problem_.market().shared_discount(0);
    return {fit_, cash.mean};
  }

 private:
  double* coefficients(size_t date) { return &fit_.coefficients[date * polynomial_.terms()]; }
  Block& scratch(size_t worker) {
    return scratch_.get(worker, polynomial_.terms() + 1, problem_.block_size());
  }

  bool regress(size_t date) {
    const size_t count = money_.count(date), variables = polynomial_.variables(), all = polynomial_.terms();
    if (count < (settings_.unguarded ? 1 : kFewestPaths)) return false;
    const size_t terms = settings_.unguarded ? all : polynomial_.terms_within(count / kPathsPerTerm);
    // A constant would exercise wherever the payoff is above the average, however large the value of waiting.
    if (terms <= 1) return false;
    for (size_t f = 0; f < variables; ++f) set_scale(fit_, date * variables + f, money_.moments(date, f));
    std::vector<std::vector<double>> sums(money_.groups());
    execution_.for_each(money_.groups(), [&](size_t group, size_t worker) {
      sums[group].resize((all + 1) * (all + 1));
      for (const InTheMoney::Batch& batch : money_.batches(date, group)) {
        execution_.check();
        add_products(date, batch, scratch(worker), sums[group].data());
      }
    });
    std::vector<double> gram(terms * terms), right(terms);
    for (const std::vector<double>& part : sums) {
      for (size_t i = 0; i < terms; ++i) {
        right[i] += part[all * (all + 1) + i];
        for (size_t j = 0; j <= i; ++j) gram[i * terms + j] += part[i * (all + 1) + j];
      }
    }
    require_finite(std::isfinite(right[0] + gram.back()));
    const std::vector<double> solution = solve_normal_equations(gram, right);
    std::copy(solution.begin(), solution.end(), coefficients(date));
    return true;
  }

  // The products of the terms and the target, which is the last row.
  void add_products(size_t date, const InTheMoney::Batch& batch, Block& rows, double* sums) const {
    const size_t n = batch.size, all = polynomial_.terms();
    standardise(fit_, date, polynomial_.variables(), batch.features, n, batch.features);
    polynomial_.expand(batch.features, n, rows.from(0));
    double* target = rows[all];
    for (size_t k = 0; k < n; ++k) {
      const auto path = static_cast<std::ptrdiff_t>(batch.path[k]);
      target[k] = cash_[path] - control_[path];
    }
    for (size_t k = 0; k < n; ++k) target[k] /= batch.discount[k];
    std::fill(target + n, target + padded(n), 0);
    simd::arithmetic().gram(rows.from(0), all + 1, n, sums);
  }

  void exercise(size_t date) {
    execution_.for_each(money_.groups(), [&](size_t group, size_t worker) {
      Block& rows = scratch(worker);
      AlignedVector<double> horner(polynomial_.scratch_size());
      std::vector<unsigned> places(padded(problem_.block_size()));
      for (const InTheMoney::Batch& batch : money_.batches(date, group)) {
        if (date == problem_.last()) {
          fill(rows[0], batch.size, 0);
        } else {
          polynomial_.evaluate(coefficients(date), batch.features, batch.size, horner.data(), rows[0]);
        }
        const size_t count =
            simd::arithmetic().find_greater(batch.payoff, rows[0], batch.size, places.data());
        for (const unsigned k : std::span(places.data(), count)) {
          const auto path = static_cast<std::ptrdiff_t>(batch.path[k]);
          cash_[path] = batch.payoff[k] * batch.discount[k];
          control_[path] = 0;
        }
      }
    });
  }

  const Problem& problem_;
  const Polynomial& polynomial_;
  RegressionSettings settings_;
  Execution& execution_;
  InTheMoney money_;
  std::vector<double> cash_, control_;
  PerWorker<Block> scratch_;
  PolynomialFit fit_;
};

}  // namespace

Regression fit_longstaff_schwartz(const Problem& problem, const Basis& basis,
                                  const RegressionSettings& settings, const ControlFit& control,
                                  const Stream& stream, Execution& execution) {
  require(settings.paths > 0, "the fit needs training paths");
  return BackwardRegression(problem, basis, settings, stream, execution).run(control);
}

}  // namespace snell

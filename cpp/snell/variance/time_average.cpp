#include "snell/variance/time_average.hpp"

#include <algorithm>
#include <numeric>

namespace snell::variance {
namespace {

// A few long cycles can carry most of the variance, however many short ones there are.
double effective_freedom(const Vector& deviations, double squares, bool one_dependent) {
  const auto n = static_cast<double>(deviations.size());
  const double scale = 1 / std::sqrt(squares);
  double cubes = 0, fourths = 0;
  for (const double deviation : deviations) {
    const double share = deviation * scale;
    cubes += share * share * share;
    fourths += share * share * share * share;
  }
  // Satterthwaite's count allows for heavy tails. The other matches the loss of coverage that skew causes at
  // 95%, by the Edgeworth expansion of Student's statistic.
  const double inverse = std::max((fourths - 1 / n) / 2, 1 / (n - 1) + 0.9 * cubes * cubes);
  return std::max(1 / (inverse + (one_dependent ? 2 / n : 0)), 1.0);
}

TimeAverage time_average(const Vector& sums, const Pieces& pieces, Execution& execution) {
  const auto n = static_cast<double>(sums.size());
  const Vector rows[] = {pieces.centred(sums)};
  const Vector& deviations = rows[0];
  TimeAverage result{pieces.mean(sums), pieces.covariance(rows, execution)[0], n - 1, 0};
  const double squares = std::inner_product(deviations.begin(), deviations.end(), deviations.begin(), 0.0);
  if (!(squares > 0)) return result;
  // The one-dependent estimate is negative only if neighbours cancel, and then this one is too large.
  if (result.variance_constant <= 0) result.variance_constant = squares / pieces.total_length(sums.size());
  result.autocorrelation =
      std::inner_product(deviations.begin() + 1, deviations.end(), deviations.begin(), 0.0) / squares;
  result.degrees_of_freedom = effective_freedom(deviations, squares, pieces.one_dependent);
  return result;
}

Vector sums_between(const std::vector<size_t>& cuts, Column values) {
  Vector sums(cuts.size() - 1);
  for (size_t k = 0; k < sums.size(); ++k)
    sums[k] = std::reduce(&values[cuts[k]], values.data() + cuts[k + 1]);
  return sums;
}

class SummedControl : public Family {
 public:
  SummedControl(std::unique_ptr<Family> by_step, std::vector<size_t> cuts)
      : by_step_(std::move(by_step)), cuts_(std::move(cuts)) {}

  Vector values(const Vector& theta, bool trial) const override {
    return by_step_ ? sums_between(cuts_, by_step_->values(theta, trial)) : Vector(cuts_.size() - 1);
  }

  std::vector<Vector> derivatives(const Vector& theta, const Parameters& parameters) const override {
    std::vector<Vector> slopes = by_step_->derivatives(theta, parameters);
    for (Vector& slope : slopes) slope = sums_between(cuts_, slope);
    return slopes;
  }

 private:
  std::unique_ptr<Family> by_step_;
  std::vector<size_t> cuts_;
};

}  // namespace

SteadyRun summarise_run(Vector theta, const Vector& responses, const Vector& control, const Pieces& pieces,
                        Execution& execution) {
  Vector controlled = responses;
  for (size_t k = 0; k < controlled.size(); ++k) controlled[k] -= control[k];
  return {std::move(theta),
          time_average(responses, pieces, execution),
          time_average(control, pieces, execution),
          time_average(controlled, pieces, execution),
          pieces.total_length(responses.size()),
          responses.size()};
}

Sample sum_by_piece(Series series) {
  Sample sample{sums_between(series.cuts, series.values), nullptr, {{}, series.one_dependent}};
  for (size_t k = 1; k < series.cuts.size(); ++k) {
    sample.pieces.lengths.push_back(static_cast<double>(series.cuts[k] - series.cuts[k - 1]));
  }
  sample.control = std::make_unique<SummedControl>(std::move(series.control), std::move(series.cuts));
  return sample;
}

}  // namespace snell::variance

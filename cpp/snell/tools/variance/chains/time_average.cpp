#include "snell/tools/variance/chains/time_average.hpp"

#include <algorithm>
#include <functional>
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

// One spike across a cut gives its two parts a correlation of up to a half. The ranks of the parts' means do
// not show it, so the correlation that lasts through the run is the lesser of theirs and the means' own.
double lasting_correlation(const Vector& sums, const Pieces& parts, Execution& execution) {
  Vector ranks(sums.size());
  std::ranges::transform(sums, parts.lengths, ranks.begin(), std::divides());
  if (!std::ranges::all_of(ranks, [](double mean) { return std::isfinite(mean); })) return 0;
  Vector sorted = ranks;
  std::ranges::sort(sorted);
  for (double& value : ranks) {
    const auto ties = std::ranges::equal_range(sorted, value);
    value = static_cast<double>((ties.begin() - sorted.begin()) + (ties.end() - sorted.begin())) / 2;
  }
  return std::min(time_average(sums, parts, execution).autocorrelation,
                  time_average(ranks, {}, execution).autocorrelation);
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

SteadyRun summarise_run(Vector theta, const Vector& responses, const Vector& control, const Pieces& parts,
                        size_t parts_per_piece, Execution& execution) {
  Vector controlled = responses;
  for (size_t k = 0; k < controlled.size(); ++k) controlled[k] -= control[k];
  std::vector<size_t> cuts;
  for (size_t cut = 0; cut <= responses.size(); cut += parts_per_piece) cuts.push_back(cut);
  const Pieces pieces{sums_between(cuts, parts.lengths), parts.one_dependent};
  const auto average = [&](const Vector& sums) {
    return time_average(sums_between(cuts, sums), pieces, execution);
  };
  const Vector& lengths = pieces.lengths;
  const double steps = pieces.total_length(lengths.size());
  return {std::move(theta),
          average(responses),
          average(control),
          average(controlled),
          steps,
          lengths.size(),
          steps * steps / std::inner_product(lengths.begin(), lengths.end(), lengths.begin(), 0.0),
          responses.size(),
          lasting_correlation(controlled, parts, execution)};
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

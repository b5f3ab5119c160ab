#include "snell/methods/barrier_control/barrier_family.hpp"

namespace snell::variance {
namespace {

enum Coordinate : size_t { kCurvature, kPower, kSlope, kLevel };

// At powers 0 and 1 the curved term is a limit that Kim's form cannot hold.
double regular(double power) {
  constexpr double gap = 1e-4;
  const double pole = power < 0.5 ? 0 : 1;
  return std::abs(power - pole) < gap ? pole + gap : power;
}

}  // namespace

std::optional<BarrierCoordinates> BarrierCoordinates::from(const BarrierStep& step,
                                                           const StepRecords& records, Column values) {
  constexpr double fewest_survivors = 10;
  Moments survivors;
  double largest = 0, variance = 0;
  for (size_t i = 0; i < records.size(); ++i) {
    const double price = records.log_price[i];
    if (price > step.lower() && price < step.upper()) survivors.add(price);
    largest = std::max(largest, std::abs(values[i]));
    variance = std::max(variance, records.variance[i]);
  }
  const double spread = std::sqrt(survivors.variance());
  if (survivors.count < fewest_survivors || !(spread > 1e-9 && largest > 0)) return std::nullopt;

  // The bounds keep the function tame where the pilot did not go: at a distant barrier, and in an open tail.
  // There a steep power would put its mean on paths too rare to simulate, and the interval would miss.
  const double tail = std::hypot(spread, step.jump_size());
  // A power p may grow by e^6 over the distance to the barrier, or by e^0.7 over the tail's width if that
  // allows
  // more, but never by more than e^15 over one step's standard deviation.
  const auto steepest = [&](double distance) {
    return std::min(std::max(6 / distance, 0.7 / tail), 15 / std::sqrt(variance));
  };
  const double centre = survivors.mean, level = 4 * largest, slope = level / spread, bend = slope / spread;
  const double highest = std::max(steepest(step.upper() - centre), 0.9);
  return BarrierCoordinates{step.unit() * std::exp(centre),
                            {{0, std::min(highest, 2.0), 0, 0},
                             {-bend, -steepest(centre - step.lower()), -slope, -level},
                             {bend, highest, slope, level}}};
}

// The curved term is (x^p - 1 - p (x - 1)) / (p (p - 1)), which is about (x - 1)^2 / 2 for any p.
PowerFunction BarrierCoordinates::function(const Vector& theta) const {
  const double power = regular(theta[kPower]), scale = theta[kCurvature] / (power * (power - 1));
  const double slope = theta[kSlope] - scale * power;
  return {reference, scale, power, slope, theta[kLevel] - scale - slope};
}

Vector expected(const BarrierStep& step, const StepRecords& records, const PowerFunction& function) {
  Block scratch(BarrierStep::kScratchRows, records.size());
  Vector means(records.forecast.size());
  step.mean(function, records.forecast.data(), records.variance.data(), records.size(), scratch.from(0),
            means.data());
  means.resize(records.size());
  return means;
}

Vector increments(const BarrierStep& step, const StepRecords& records, const PowerFunction& function) {
  Vector values(records.log_price.size());
  step.value(function, records.log_price.data(), records.size(), values.data());
  values.resize(records.size());
  const Vector means = expected(step, records, function);
  for (size_t i = 0; i < values.size(); ++i) values[i] -= means[i];
  return values;
}

BarrierFamily::BarrierFamily(const BarrierStep& step, const StepRecords& records,
                             const BarrierCoordinates& coordinates)
    : step_(step),
      records_(records),
      coordinates_(coordinates),
      sloped_(increments(step, records, {.reference = coordinates.reference, .slope = 1})),
      level_(increments(step, records, {.level = 1})) {
  for (size_t i = 0; i < sloped_.size(); ++i) sloped_[i] -= level_[i];
}

Vector BarrierFamily::curved(double power) const {
  power = regular(power);
  Vector term =
      increments(step_, records_, {.reference = coordinates_.reference, .scale = 1, .power = power});
  const double scale = 1 / (power * (power - 1));
  for (size_t i = 0; i < term.size(); ++i) term[i] = (term[i] - level_[i] - power * sloped_[i]) * scale;
  return term;
}

Vector BarrierFamily::values(const Vector& theta, bool /*trial*/) const {
  Vector sum = curved(theta[kPower]);
  for (size_t i = 0; i < sum.size(); ++i) {
    sum[i] = theta[kCurvature] * sum[i] + theta[kSlope] * sloped_[i] + theta[kLevel] * level_[i];
  }
  return sum;
}

std::vector<Vector> BarrierFamily::derivatives(const Vector& theta, const Parameters& /*parameters*/) const {
  constexpr double step = 0.01;
  std::vector<Vector> rows{curved(theta[kPower]), curved(theta[kPower] + step), sloped_, level_};
  for (size_t i = 0; i < level_.size(); ++i) {
    rows[kPower][i] = theta[kCurvature] * (rows[kPower][i] - rows[kCurvature][i]) / step;
  }
  return rows;
}

}  // namespace snell::variance

#include "snell/models/equities/local_vol.hpp"

#include "snell/core/require.hpp"

namespace snell {
namespace {

// The price has a finite fourth moment only if the bend is under 1/8. Usable steps stay far below.
constexpr double kLargestBend = 0.1;

ModelShape local_shape(const LognormalSteps& steps, const Correlation& correlation, bool hedged) {
  const size_t assets = steps.spots.size();
  return {.assets = assets,
          .state = assets,
          .shocks = correlation.shocks(),
          .work = 2 * assets + 2,
          .unit = steps.unit,
          .remainder = hedged};
}

// Turns one step's s into a, and writes b.
void take_second_order(std::span<double> deviations, double spacing, double carry, double* bends) {
  const std::vector<double> own(deviations.begin(), deviations.end());
  const auto last = static_cast<double>(own.size() - 1);
  const auto at = [&](double place) {
    place = place > 0 ? std::min(place, last) : 0;
    const size_t left = std::min(static_cast<size_t>(place), own.size() - 2);
    return own[left] + (place - static_cast<double>(left)) * (own[left + 1] - own[left]);
  };
  for (size_t k = 0; k < own.size(); ++k) {
    const double s = own[k], centre = static_cast<double>(k) + (carry - s * s / 2) / spacing;
    const double up = at(centre + s / spacing), down = at(centre - s / spacing);
    bends[k] = std::clamp((up - down) / 4, -kLargestBend, kLargestBend);
    deviations[k] = (up + down + 2 * s) / 4 - bends[k] * s;
  }
}

}  // namespace

LocalVol::LocalVol(LognormalSteps typical, Correlation correlation, std::vector<double> carry,
                   std::vector<LocalDeviations> deviations, bool hedged)
    : Model(local_shape(typical, correlation, hedged)),
      typical_(std::move(typical), std::move(correlation)),
      surprise_({&typical_.correlation(), 1}),
      carry_(std::move(carry)),
      deviations_(std::move(deviations)) {
  const size_t assets = shape().assets, steps = typical_.steps();
  require(deviations_.size() == assets && carry_.size() == steps * assets, "the model's tables do not match");
  for (size_t a = 0; a < assets; ++a) {
    LocalDeviations& own = deviations_[a];
    require(own.nodes > 1 && own.values.size() == steps * own.nodes && own.spacing > 0,
            "the model's tables do not match");
    std::vector<double>& bends = bends_.emplace_back(own.values.size());
    for (size_t k = 0; k < steps; ++k) {
      take_second_order({&own.values[k * own.nodes], own.nodes}, own.spacing, carry_[k * assets + a],
                        &bends[k * own.nodes]);
    }
  }
}

simd::LocalStep LocalVol::step_of(size_t step, size_t asset) const {
  const LocalDeviations& own = deviations_[asset];
  return {&own.values[step * own.nodes],
          &bends_[asset][step * own.nodes],
          own.nodes,
          own.first,
          1 / own.spacing,
          carry_[step * shape().assets + asset]};
}

void LocalVol::advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const {
  const size_t shocks = shape().shocks, n = paths.size;
  stream.normals(paths.ids(), n, step, shocks, work.from(shocks));
  typical_.correlation().correlate(work.from(shocks), n, work);
  for (size_t a = 0; a < shape().assets; ++a) {
    simd::local_vol().advance(step_of(step, a), n, paths.state[a], work[a], work[shocks + a]);
    typical_.pay_dividend(step, a, n, paths.state[a]);
  }
}

void LocalVol::forecast(size_t step, const PathBlock& paths, Rows /*work*/, Rows mean, Rows spread) const {
  for (size_t a = 0; a < shape().assets; ++a) {
    simd::local_vol().forecast(step_of(step, a), paths.state[a], paths.size, mean[a], spread[a]);
    typical_.floor_forecast(a, paths.size, mean[a]);
  }
}

}  // namespace snell

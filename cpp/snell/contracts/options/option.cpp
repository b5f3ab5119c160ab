#include "snell/contracts/options/option.hpp"

#include <cmath>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// The values of the barrier's row of the state.
constexpr double kUntouched = 0, kTouched = 1, kExercisedAtTouch = 2;
// Touching counts, and a price that comes through exp and log may miss its level by rounding.
constexpr double kTouchSlack = 1e-14;

std::vector<Regime> regimes_of(const BarrierTerms* barrier) {
  using enum Regime::OnTrigger;
  if (barrier == nullptr) return {{true, 0, nothing}};
  if (barrier->knock_in) return {{false, barrier->rebate, next_regime}, {true, 0, nothing}};
  return {{true, 0, ends}};
}

}  // namespace

void PayoffTerms::apply(size_t n, double* values) const {
  simd::arithmetic().ramp(values, side(), -side() * strike, n, values);
  if (!digital()) return;
  for (size_t i = 0; i < n; ++i) values[i] = values[i] > 0 ? cash : values[i];
}

// Only an option with bridged steps has any.
struct Option::Memory {
  Bridge bridge;
  PathBlock touching;  // The paths as they stand just before a knock-out,
  Block payments;      // and what exercise pays them.
};

Option::Option(std::shared_ptr<const Market> market, std::vector<bool> open_dates, PayoffTerms payoff,
               std::optional<BarrierTerms> barrier)
    : OneRight(std::move(market), std::move(open_dates)),
      payoff_(std::move(payoff)),
      has_barrier_(barrier.has_value()),
      barrier_(std::move(barrier).value_or(BarrierTerms{})),
      regimes_(regimes_of(has_barrier_ ? &barrier_ : nullptr)),
      knocks_out_(has_barrier_ && !barrier_.knock_in),
      settles_(knocks_out_ && (barrier_.rebate > 0 || std::ranges::any_of(barrier_.watches, &Watch::open))) {
  const ModelShape& shape = this->market().shape();
  const size_t dates = this->market().last() + 1;
  require(shape.assets > 0, "an option needs a model with assets");
  require(!has_barrier_ || barrier_.watches.size() == dates, "the barrier does not match the dates");
  const auto add = [&](const UnderlyingTerms& terms) {
    require(terms.fixings.size() == dates, "the fixings do not match the dates");
    rows_ += underlyings_.emplace_back(terms, shape, shape.state + rows_).rows();
  };
  add(payoff_.on);
  if (has_barrier_ && barrier_.on != payoff_.on) add(barrier_.on);
  if (has_barrier_) rows_ += settles_ ? 2 : 1;
}

std::any Option::make_memory(size_t block_size) const {
  if (!std::ranges::any_of(barrier_.watches, &Watch::bridged)) return {};
  return Memory{
      {market().model(), underlyings_.back(), {barrier_.lower, barrier_.upper}, settles_, block_size},
      {settles_ ? market().shape().state + rows_ : 0, block_size},
      {1, block_size}};
}

double Option::touching_level(Side side) const {
  const double level = side == kLower ? barrier_.lower : barrier_.upper;
  return level * (1 + inward(side) * std::copysign(kTouchSlack, level));
}

void Option::open(PathBlock& paths, Workspace& work) const {
  for (const Underlying& underlying : underlyings_) underlying.start(paths);
  renew(paths);
  update(0, paths, work);
}

void Option::renew(PathBlock& paths) const {
  if (has_barrier_) fill(paths.state[touched_row()], paths.size, kUntouched);
  if (settles_) fill(paths.state[settled_row()], paths.size, 0);
}

void Option::before_step(size_t step, const PathBlock& paths, Workspace& work) const {
  if (bridged(step)) std::any_cast<Memory&>(work.memory).bridge.prepare(step, paths, work.draws.from(0));
}

void Option::after_step(size_t step, PathBlock& paths, const Stream& stream, Workspace& work) const {
  if (bridged(step)) {
    Bridge& bridge = std::any_cast<Memory&>(work.memory).bridge;
    settle(step, bridge.cross(step, paths, stream.branch(kBridgeBranch), work.draws.from(0)), paths, work);
  }
  update(step + 1, paths, work);
}

std::optional<Crossings> Option::crossings(size_t step, const Workspace& work) const {
  if (!bridged(step)) return {};
  return std::any_cast<const Memory&>(work.memory).bridge.crossings();
}

// What exercise pays just before each touch.
void Option::pay_before(size_t step, std::span<const Touch> touches, const PathBlock& paths,
                        Workspace& work) const {
  auto& [bridge, touching, payments] = std::any_cast<Memory&>(work.memory);
  if (payoff_.function || underlyings_.size() > 1 || market().shape().assets == 1) {
    touching.size = touches.size();
    for (size_t k = 0; k < touches.size(); ++k) bridge.state_at(step, touches[k], paths, touching, k);
    intrinsic(step + 1, touching, work, payments[0]);
    return;
  }
  for (size_t k = 0; k < touches.size(); ++k) payments[0][k] = touching_level(touches[k].side);
  payoff_.apply(touches.size(), payments[0]);
}

// A holder who may exercise at any moment takes the larger of the payoff at the barrier and the rebate. It is
// discounted at the step's own constant rate: D(touch) = D(start) * (D(end) / D(start))^share.
void Option::settle(size_t step, std::span<const Touch> touches, PathBlock& paths, Workspace& work) const {
  if (touches.empty()) return;
  require(!settles_ || !market().shape().deflator, "a continuous barrier cannot pay under random rates");
  const double start = market().shared_discount(step), end = market().shared_discount(step + 1);
  const bool open = settles_ && barrier_.watches[step + 1].open;
  if (open) pay_before(step, touches, paths, work);
  const double* payments = std::any_cast<Memory&>(work.memory).payments[0];
  for (size_t k = 0; k < touches.size(); ++k) {
    const Touch& touch = touches[k];
    double& touched = paths.state[touched_row()][touch.place];
    if (touched != kUntouched) continue;
    const double pays = open && !touch.jumped ? payments[k] : 0;
    touched = barrier_.exercises || pays > barrier_.rebate ? kExercisedAtTouch : kTouched;
    if (!settles_) continue;
    paths.state[settled_row()][touch.place] =
        std::max(pays, barrier_.rebate) * start * std::pow(end / start, touch.share);
  }
}

// The date's fixings, and then its check of the barrier.
void Option::update(size_t date, PathBlock& paths, Workspace& work) const {
  for (const Underlying& underlying : underlyings_) underlying.fix(date, paths, work.scratch.from(0));
  if (!has_barrier_ || !barrier_.watches[date].on_date) return;
  double *value = work.scratch[2], *touched = paths.state[touched_row()];
  underlyings_.back().value(paths, work.scratch.from(0), value);
  const double lower = touching_level(kLower), upper = touching_level(kUpper);
  const auto touches = [&](size_t i) {
    return (value[i] <= lower || value[i] >= upper) && touched[i] == kUntouched;
  };
  if (settles_) {
    double* rebate = work.scratch[0];
    for (size_t i = 0; i < paths.size; ++i) rebate[i] = touches(i) ? barrier_.rebate : 0;
    market().discount(date, paths, rebate, rebate);
    simd::arithmetic().accumulate(rebate, 1, 0, paths.size, paths.state[settled_row()]);
  }
  const double mark = barrier_.exercises ? kExercisedAtTouch : kTouched;
  for (size_t i = 0; i < paths.size; ++i) touched[i] = touches(i) ? mark : touched[i];
}

void Option::intrinsic(size_t date, const PathBlock& paths, Workspace& work, double* out) const {
  const ModelShape& shape = market().shape();
  const size_t n = paths.size;
  if (payoff_.function) {
    for (size_t a = 0; a < shape.assets; ++a) asset_price(shape, paths.state[a], n, work.scratch[a]);
    payoff_.function(market().time(date), work.scratch.from(0), n, {out, 0});
    simd::arithmetic().ramp(out, 1, 0, n, out);
    return;
  }
  underlyings_.front().value(paths, work.scratch.from(0), out);
  payoff_.apply(n, out);
}

void Option::payoff(size_t date, const PathBlock& paths, Workspace& work, double* out) const {
  intrinsic(date, paths, work, out);
  if (!has_barrier_) return;
  const double *touched = triggered(paths), wanted = barrier_.knock_in ? kTouched : kUntouched;
  const double otherwise = date == market().last() ? regimes_[0].lapse : 0;
  for (size_t i = 0; i < paths.size; ++i) out[i] = touched[i] == wanted ? out[i] : otherwise;
}

void Option::record_facts(size_t date, const PathBlock& paths, Workspace& work, Rows out) const {
  if (is_open(date)) intrinsic(date, paths, work, out[kPays]);
  if (!has_barrier_) return;
  const double *touched = triggered(paths), *paid = settled(paths);
  copy(touched, paths.size, out[kTriggered]);
  for (size_t i = 0; i < paths.size && knocks_out_; ++i) {
    if (touched[i] == kUntouched) continue;
    out[kPays][i] = paid != nullptr ? paid[i] / market().discount(date, paths, i) : 0;
  }
}

const double* Option::triggered(const PathBlock& paths) const {
  return has_barrier_ ? paths.state[touched_row()] : nullptr;
}

const double* Option::ended(const PathBlock& paths) const { return knocks_out_ ? triggered(paths) : nullptr; }

const double* Option::settled(const PathBlock& paths) const {
  return settles_ ? paths.state[settled_row()] : nullptr;
}

bool Option::exercised(const PathBlock& paths, size_t place, double reward) const {
  return reward > 0 && (!has_barrier_ || (triggered(paths)[place] == kTouched) == barrier_.knock_in);
}

// Where the barrier is the exercise boundary, waiting beyond it is worth just under the payoff.
void Option::amend_decision(size_t date, const PathBlock& paths, Workspace& work, double* payoff,
                            double* continuation) const {
  if (!knocks_out_ || !barrier_.exercises || !barrier_.watches[date].on_date) return;
  intrinsic(date, paths, work, payoff);
  for (size_t i = 0; i < paths.size && date < market().last(); ++i) {
    if (payoff[i] > 0) continuation[i] = std::nextafter(payoff[i], 0.0);
  }
}

}  // namespace snell

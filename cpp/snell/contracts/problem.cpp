#include "snell/contracts/problem.hpp"

#include <bit>
#include <cmath>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// Touching counts, and a price that comes through exp and log may miss its level by rounding.
constexpr double kTouchSlack = 1e-14;

double touching_level(const BarrierTerms& barrier, Side side) {
  const double level = side == kLower ? barrier.lower : barrier.upper;
  return level * (1 + inward(side) * std::copysign(kTouchSlack, level));
}

size_t choose_block_size(const ModelShape& shape, bool callbacks) {
  if (callbacks) {
    const size_t rows = shape.callbacks ? shape.state * shape.shocks : shape.state;
    return std::clamp<size_t>(std::bit_floor((size_t{1} << 18) / rows), 128, 4096);
  }
  return shape.state <= 24 ? 256 : shape.state <= 128 ? 128 : 64;
}

}  // namespace

void PayoffTerms::apply(size_t n, double* values) const {
  simd::arithmetic().ramp(values, side(), -side() * strike, n, values);
  if (!digital()) return;
  for (size_t i = 0; i < n; ++i) values[i] = values[i] > 0 ? cash : values[i];
}

Workspace::Workspace(const Problem& problem)
    : shocks(problem.shape().work, problem.block_size()),
      scratch(problem.shape().assets + 3, problem.block_size()),
      touching(problem.settles() ? problem.state_size() : 0, problem.settles() ? problem.block_size() : 0),
      payments(problem.settles() ? 1 : 0, problem.block_size()) {
  if (!problem.bridged()) return;
  bridge.emplace(problem.model(), problem.underlyings().back(),
                 std::array{problem.barrier()->lower, problem.barrier()->upper}, problem.settles(),
                 problem.block_size());
}

Problem::Problem(std::shared_ptr<const Model> model, std::shared_ptr<const Model> fitted,
                 std::vector<Date> dates, PayoffTerms payoff, std::optional<BarrierTerms> barrier,
                 Traits traits)
    : model_(std::move(model)),
      fitted_(std::move(fitted)),
      dates_(std::move(dates)),
      payoff_(std::move(payoff)),
      barrier_(std::move(barrier)),
      traits_(traits),
      state_size_(shape().state),
      block_size_(choose_block_size(shape(), shape().callbacks || traits.callbacks || payoff_.function)),
      bridged_(barrier_ && std::ranges::any_of(dates_, &Date::bridged)),
      settles_(barrier_ && !barrier_->knock_in &&
               (barrier_->rebate > 0 || std::ranges::any_of(dates_, &Date::open))) {
  require(!dates_.empty() && dates_.back().exercise, "the last date must be an exercise date");
  require(fitted_->shape().assets == shape().assets, "the policy's market does not match the model");
  const auto add = [&](const UnderlyingTerms& terms) {
    require(terms.fixings.size() == dates_.size(), "the fixings do not match the dates");
    state_size_ += underlyings_.emplace_back(terms, shape(), state_size_).rows();
  };
  add(payoff_.on);
  if (barrier_ && barrier_->on != payoff_.on) add(barrier_->on);
  if (barrier_) state_size_ += settles_ ? 2 : 1;
}

void Problem::start(PathBlock& paths, std::uint64_t first, size_t n, Workspace& work) const {
  paths.number(first, n);
  model_->start(paths);
  open(paths, work);
}

void Problem::open(PathBlock& paths, Workspace& work) const {
  for (const Underlying& underlying : underlyings_) underlying.start(paths);
  forget_touches(paths);
  record(0, paths, work);
}

void Problem::forget_touches(PathBlock& paths) const {
  if (barrier_) fill(paths.state[touched_row()], paths.size, kUntouched);
  if (settles_) fill(paths.state[settled_row()], paths.size, 0);
}

void Problem::advance(size_t date, PathBlock& paths, const Stream& stream, Workspace& work) const {
  Bridge* bridge = this->bridge(date, work);
  if (bridge != nullptr) bridge->prepare(date, paths, work.shocks.from(0));
  model_->advance(date, paths, stream, work.shocks.from(0));
  if (bridge != nullptr)
    settle(date, bridge->cross(date, paths, stream.branch(kBridgeBranch), work.shocks.from(0)), paths, work);
  record(date + 1, paths, work);
}

// What exercise pays just before each touch.
void Problem::pay_before(size_t step, std::span<const Touch> touches, const PathBlock& paths,
                         Workspace& work) const {
  if (!barrier_ || !work.bridge) return;
  double* pays = work.payments[0];
  if (payoff_.function || underlyings_.size() > 1 || shape().assets == 1) {
    work.touching.size = touches.size();
    for (size_t k = 0; k < touches.size(); ++k)
      work.bridge->state_at(step, touches[k], paths, work.touching, k);
    intrinsic(step + 1, work.touching, work, pays);
    return;
  }
  for (size_t k = 0; k < touches.size(); ++k) pays[k] = touching_level(*barrier_, touches[k].side);
  payoff_.apply(touches.size(), pays);
}

// A holder who may exercise at any moment takes the larger of the payoff at the barrier and the rebate.
void Problem::settle(size_t step, std::span<const Touch> touches, PathBlock& paths, Workspace& work) const {
  if (!barrier_ || touches.empty()) return;
  const BarrierTerms& barrier = *barrier_;
  const Date &start = dates_[step], &end = dates_[step + 1];
  const bool open = settles_ && end.open;
  if (open) pay_before(step, touches, paths, work);
  for (size_t k = 0; k < touches.size(); ++k) {
    const Touch& touch = touches[k];
    double& touched = paths.state[touched_row()][touch.place];
    if (touched != kUntouched) continue;
    const double pays = open && !touch.jumped ? work.payments[0][k] : 0;
    touched = barrier.exercises || pays > barrier.rebate ? kExercisedAtTouch : kTouched;
    if (!settles_) continue;
    paths.state[settled_row()][touch.place] = std::max(pays, barrier.rebate) * start.discount *
                                              std::pow(end.discount / start.discount, touch.share);
  }
}

void Problem::record(size_t date, PathBlock& paths, Workspace& work) const {
  for (const Underlying& underlying : underlyings_) underlying.fix(date, paths, work.scratch.from(0));
  if (!barrier_ || !dates_[date].watch) return;
  double *value = work.scratch[2], *touched = paths.state[touched_row()];
  underlyings_.back().value(paths, work.scratch.from(0), value);
  const double lower = touching_level(*barrier_, kLower), upper = touching_level(*barrier_, kUpper);
  const auto touches = [&](size_t i) { return (value[i] <= lower || value[i] >= upper) && touched[i] == 0; };
  if (settles_) {
    double* rebate = work.scratch[0];
    for (size_t i = 0; i < paths.size; ++i) rebate[i] = touches(i) ? barrier_->rebate : 0;
    discount(date, paths, rebate, rebate);
    simd::arithmetic().accumulate(rebate, 1, 0, paths.size, paths.state[settled_row()]);
  }
  const double mark = barrier_->exercises ? kExercisedAtTouch : kTouched;
  for (size_t i = 0; i < paths.size; ++i) touched[i] = touches(i) ? mark : touched[i];
}

void Problem::intrinsic(size_t date, const PathBlock& paths, Workspace& work, double* out) const {
  const size_t n = paths.size;
  if (payoff_.function) {
    for (size_t a = 0; a < shape().assets; ++a) asset_price(shape(), paths.state[a], n, work.scratch[a]);
    payoff_.function(dates_[date].time, work.scratch.from(0), n, {out, 0});
    simd::arithmetic().ramp(out, 1, 0, n, out);
    return;
  }
  underlyings_.front().value(paths, work.scratch.from(0), out);
  payoff_.apply(n, out);
}

void Problem::payoff(size_t date, const PathBlock& paths, Workspace& work, double* out) const {
  intrinsic(date, paths, work, out);
  if (!barrier_) return;
  const double *touched = paths.state[touched_row()], wanted = barrier_->knock_in ? kTouched : kUntouched;
  const double otherwise = barrier_->knock_in && date == last() ? barrier_->rebate : 0;
  for (size_t i = 0; i < paths.size; ++i) out[i] = touched[i] == wanted ? out[i] : otherwise;
}

void Problem::add_settlements(const PathBlock& paths, double* rewards) const {
  if (settles_) simd::arithmetic().accumulate(paths.state[settled_row()], 1, 0, paths.size, rewards);
}

bool Problem::exercised(const PathBlock& paths, size_t place, double reward) const {
  if (!barrier_) return reward > 0;
  return reward > 0 && (paths.state[touched_row()][place] == kTouched) == barrier_->knock_in;
}

void Problem::discount(size_t date, const PathBlock& paths, const double* amount, double* out) const {
  simd::arithmetic().affine(amount, dates_[date].discount, 0, paths.size, out);
  if (shape().deflator) simd::arithmetic().multiply(out, paths.state[shape().state - 1], paths.size, out);
}

}  // namespace snell

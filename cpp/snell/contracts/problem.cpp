#include "snell/contracts/problem.hpp"

#include <bit>
#include <cmath>

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// Touching counts, and a price that comes through exp and log may miss its level by rounding.
constexpr double kTouchSlack = 1e-14;

size_t choose_block_size(const ModelShape& shape, bool callbacks) {
  if (callbacks) {
    const size_t rows = shape.callbacks ? shape.state * shape.shocks : shape.state;
    return std::clamp<size_t>(std::bit_floor((size_t{1} << 18) / rows), 128, 4096);
  }
  return shape.state <= 24 ? 256 : shape.state <= 128 ? 128 : 64;
}

}  // namespace

Workspace::Workspace(const Problem& problem)
    : shocks(problem.shape().work, problem.block_size()),
      scratch(problem.shape().assets + 3, problem.block_size()) {}

Problem::Problem(std::shared_ptr<const Model> model, std::vector<Date> dates, PayoffTerms payoff,
                 std::optional<BarrierTerms> barrier, Traits traits)
    : model_(std::move(model)),
      dates_(std::move(dates)),
      payoff_(std::move(payoff)),
      barrier_(std::move(barrier)),
      traits_(traits),
      state_size_(shape().state),
      block_size_(choose_block_size(shape(), shape().callbacks || traits.callbacks || payoff_.function)) {
  require(!dates_.empty() && dates_.back().exercise, "the last date must be an exercise date");
  const auto add = [&](const UnderlyingTerms& terms) {
    require(terms.fixings.size() == dates_.size(), "the fixings do not match the dates");
    state_size_ += underlyings_.emplace_back(terms, shape(), state_size_).rows();
  };
  add(payoff_.on);
  if (barrier_ && barrier_->on != payoff_.on) add(barrier_->on);
  if (barrier_) ++state_size_;
}

void Problem::start(PathBlock& paths, std::uint64_t first, size_t n, Workspace& work) const {
  paths.number(first, n);
  model_->start(paths);
  open(paths, work);
}

void Problem::open(PathBlock& paths, Workspace& work) const {
  for (const Underlying& underlying : underlyings_) underlying.start(paths);
  if (barrier_) fill(paths.state[touched_row()], paths.size, 0);
  record(0, paths, work);
}

void Problem::advance(size_t date, PathBlock& paths, const Stream& stream, Workspace& work) const {
  model_->advance(date, paths, stream, work.shocks.from(0));
  record(date + 1, paths, work);
}

void Problem::record(size_t date, PathBlock& paths, Workspace& work) const {
  for (const Underlying& underlying : underlyings_) underlying.fix(date, paths, work.scratch.from(0));
  if (!barrier_ || !dates_[date].watch) return;
  double *value = work.scratch[2], *touched = paths.state[touched_row()];
  underlyings_.back().value(paths, work.scratch.from(0), value);
  const double lower = barrier_->lower * (1 + std::copysign(kTouchSlack, barrier_->lower));
  const double upper = barrier_->upper * (1 - std::copysign(kTouchSlack, barrier_->upper));
  for (size_t i = 0; i < paths.size; ++i)
    touched[i] = value[i] <= lower || value[i] >= upper ? 1 : touched[i];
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
  simd::arithmetic().ramp(out, payoff_.side(), -payoff_.side() * payoff_.strike, n, out);
  if (!payoff_.digital()) return;
  for (size_t i = 0; i < n; ++i) out[i] = out[i] > 0 ? payoff_.cash : out[i];
}

void Problem::payoff(size_t date, const PathBlock& paths, Workspace& work, double* out) const {
  intrinsic(date, paths, work, out);
  if (!barrier_) return;
  const double *touched = paths.state[touched_row()], wanted = barrier_->knock_in ? 1 : 0;
  for (size_t i = 0; i < paths.size; ++i) out[i] = touched[i] == wanted ? out[i] : 0;
}

void Problem::discount(size_t date, const PathBlock& paths, const double* amount, double* out) const {
  simd::arithmetic().affine(amount, dates_[date].discount, 0, paths.size, out);
  if (shape().deflator) simd::arithmetic().multiply(out, paths.state[shape().state - 1], paths.size, out);
}

}  // namespace snell

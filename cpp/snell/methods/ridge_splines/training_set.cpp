#include "snell/methods/ridge_splines/training_set.hpp"

#include <cmath>

namespace snell {
namespace {

// How far each class starts from the spot, in standard deviations at maturity. The wide ones keep the fit
// sane where pricing paths rarely go.
constexpr double kAmounts[] = {0, 0, 0.1, 0.2, 0.35, 0.6, 1, 1.6};

// With less weight than this, a fit passes through the few heavy samples in the tails and ignores the rest.
constexpr double kLeastWeight = 2e-3;

// The share of the way to the strike at which a class starts.
double toward_strike(double amount) { return amount > 0.3 ? std::min(amount, 1.0) : 0; }

}  // namespace

struct TrainingSet::Worker {
  explicit Worker(const GaussianInputs& inputs)
      : block(inputs.problem().make_block()),
        work(inputs.problem()),
        forecast(inputs.rows(), inputs.problem().block_size()),
        scratch(inputs.scratch_rows(), inputs.problem().block_size()) {}

  PathBlock block;
  Workspace work;
  Block forecast, scratch;
};

TrainingSet::TrainingSet(const GaussianInputs& inputs, size_t paths, bool spread, const Stream& stream,
                         Execution& execution)
    : inputs_(&inputs),
      paths_(paths),
      height_(rows_per_step(inputs)),
      stride_(padded(paths) + 8),
      memory_(inputs.problem().last() * height_ * stride_) {
  const Problem& problem = inputs.problem();
  const size_t size = problem.block_size();
  if (spread) weigh(stream, execution);
  PerWorker<Worker> workers(execution);
  execution.for_each(pieces(paths, size), [&](size_t task, size_t index) {
    Worker& worker = workers.get(index, inputs);
    problem.start(worker.block, task * size, std::min(size, paths - task * size), worker.work);
    if (spread) scatter(worker, stream.branch(1), execution);
    for (size_t step = 0; step < problem.last(); ++step) {
      execution.check();
      if (spread) revive(worker.block);
      record(step, task * size, worker, stream);
    }
  });
}

// An option far out of the money is decided near its strike, so the widest paths start on the way there.
double TrainingSet::distance_to_strike() const {
  const Problem& problem = inputs_->problem();
  const PayoffTerms& payoff = problem.payoff_terms();
  if (payoff.function || !problem.shape().logarithmic) return 0;
  Worker worker(*inputs_);
  double* spot = worker.scratch[0];
  problem.start(worker.block, 0, 1, worker.work);
  problem.underlyings().front().spot(worker.block, worker.work.scratch.from(0), spot);
  const bool out = spot[0] > 0 && payoff.strike > 0 && payoff.side() * (spot[0] - payoff.strike) < 0;
  return out ? std::log(payoff.strike / spot[0]) : 0;
}

// A class weighs less the less it is like the pricing paths, so that it takes few ridges from where those go.
void TrainingSet::weigh(const Stream& stream, Execution& execution) {
  const Problem& problem = inputs_->problem();
  shift_ = distance_to_strike();
  double distance = 0;
  if (shift_ != 0) {
    Worker worker(*inputs_);
    const size_t n = problem.block_size();
    problem.start(worker.block, 0, n, worker.work);
    const double origin = worker.block.state[0][0];
    fill(worker.scratch[0], n, 1);
    problem.model().disperse(worker.block, worker.scratch[0], stream.branch(1), worker.work.shocks.from(0),
                             execution);
    double square = 1e-12;
    for (size_t i = 0; i < n; ++i)
      square += std::pow(worker.block.state[0][i] - origin, 2) / static_cast<double>(n);
    distance = std::abs(shift_) / std::sqrt(square);
  }
  weights_.resize(problem.last());
  for (size_t step = 0; step < problem.last(); ++step) {
    const double elapsed = 0.03 + problem.date(step + 1).time / problem.date(problem.last()).time;
    for (size_t c = 0; c < kClasses; ++c) {
      const double offset = toward_strike(kAmounts[c]) * distance;
      const double likeness = elapsed / (elapsed + kAmounts[c] * kAmounts[c] + offset * offset);
      weights_[step][c] = std::max(std::pow(likeness, 4), kLeastWeight);
    }
  }
}

void TrainingSet::scatter(Worker& worker, const Stream& stream, Execution& execution) const {
  const Problem& problem = inputs_->problem();
  PathBlock& block = worker.block;
  double* amounts = worker.scratch[0];
  for (size_t i = 0; i < block.size; ++i) amounts[i] = kAmounts[block.ids()[i] % kClasses];
  problem.model().disperse(block, amounts, stream, worker.work.shocks.from(0), execution);
  for (size_t a = 0; a < problem.shape().assets && shift_ != 0; ++a) {
    for (size_t i = 0; i < block.size; ++i) block.state[a][i] += shift_ * toward_strike(amounts[i]);
  }
  problem.open(block, worker.work);
}

void TrainingSet::record(size_t step, size_t first, Worker& worker, const Stream& stream) const {
  const Problem& problem = inputs_->problem();
  const size_t n = worker.block.size;
  const Rows out{rows(step).data + first, stride_};
  inputs_->forecast(step, worker.block, worker.work, worker.scratch.from(0), worker.forecast.from(0));
  for (size_t r = 0; r < inputs_->law_rows(); ++r) copy(worker.forecast[r], n, out[r]);
  problem.advance(step, worker.block, stream, worker.work);
  inputs_->realise(worker.forecast.from(0), n, worker.work, out.from(inputs_->law_rows()));
  if (problem.date(step + 1).exercise)
    problem.intrinsic(step + 1, worker.block, worker.work, out[height_ - 2]);
  if (problem.barrier() != nullptr) record_barrier(step, worker, out);
}

void TrainingSet::record_barrier(size_t step, Worker& worker, Rows out) const {
  const Problem& problem = inputs_->problem();
  const size_t n = worker.block.size;
  const double* touched = worker.block.state[problem.touched_row()];
  copy(touched, n, out[height_ - 1]);
  for (size_t i = 0; i < n && problem.knocks_out(); ++i) {
    if (touched[i] == kUntouched) continue;
    out[height_ - 2][i] = problem.settlement(worker.block, i) / problem.date(step + 1).discount;
  }
  const Bridge* bridge = problem.bridge(step, worker.work);
  for (size_t e = 0; e < inputs_->edges().size() && inputs_->returning_edges() > 0; ++e) {
    const Edge& edge = inputs_->edges()[e];
    double* threshold = out[inputs_->law_rows() + inputs_->count() + e];
    copy(out[inputs_->threshold_row() + e], n, threshold);
    for (size_t i = 0; i < n && edge.returning && bridge != nullptr; ++i) {
      if (bridge->crossed(side_of(edge))[i] == 0) threshold[i] = edge.side * kBeyondReach;
    }
  }
}

// A knocked-out path goes on as a copy of a live one, of its own class if it can, so every date has as many.
void TrainingSet::revive(PathBlock& block) const {
  const Problem& problem = inputs_->problem();
  if (problem.barrier() == nullptr) return;
  double* touched = block.state[problem.touched_row()];
  const size_t n = block.size, classes = kClasses;
  const bool any_live = std::find(touched, touched + n, 0.0) != touched + n;
  for (size_t i = 0; i < n && problem.knocks_out() && any_live; ++i) {
    size_t other = i;
    for (size_t tries = 1; touched[other] != 0; ++tries) other = (other + (tries < 8 ? classes : 1)) % n;
    if (other == i) continue;
    block.copy_path(i, block, other);
    touched[i] = 1;
  }
  problem.forget_touches(block);
}

void TrainingSet::visit_means(size_t step, const SplineStep& spline, Execution& execution,
                              const std::function<void(size_t, size_t, const double*)>& visit) const {
  constexpr size_t run = 256, runs_per_task = 4;
  PerWorker<Block> scratch(execution);
  execution.for_each(pieces(paths_, run * runs_per_task), [&](size_t task, size_t worker) {
    Block& block = scratch.get(worker, inputs_->count() + 1, run);
    const size_t end = std::min(paths_, (task + 1) * run * runs_per_task);
    for (size_t first = task * run * runs_per_task; first < end; first += run) {
      const size_t n = std::min(run, end - first);
      spline.mean({forecast(step).data + first, stride_}, n, block.from(1), block[0]);
      visit(first, n, block[0]);
    }
  });
}

}  // namespace snell

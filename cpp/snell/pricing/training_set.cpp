#include "snell/pricing/training_set.hpp"

#include <cmath>

namespace snell {
namespace {

// Paths take turns in these classes. The wide ones keep the fit sane where pricing paths rarely go, and their
// small weights keep them from taking ridges away from where most do.
struct Spread {
  double amount, weight;
};
constexpr Spread kSpreads[] = {{0, 1},   {0, 1},     {0.15, 1}, {0.3, 1},
                               {0.3, 1}, {0.6, 0.3}, {1, 0.05}, {1.6, 0.005}};

const Spread& spread_of(size_t path) { return kSpreads[path % std::size(kSpreads)]; }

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

double TrainingSet::weight(size_t path) { return spread_of(path).weight; }

TrainingSet::TrainingSet(const GaussianInputs& inputs, size_t paths, bool spread, const Stream& stream,
                         Execution& execution)
    : inputs_(&inputs),
      paths_(paths),
      height_(rows_per_step(inputs)),
      stride_(padded(paths) + 8),
      memory_(inputs.problem().last() * height_ * stride_) {
  const Problem& problem = inputs.problem();
  const size_t size = problem.block_size();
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

void TrainingSet::scatter(Worker& worker, const Stream& stream, Execution& execution) const {
  const Problem& problem = inputs_->problem();
  const PayoffTerms& payoff = problem.payoff_terms();
  PathBlock& block = worker.block;
  double *amounts = worker.scratch[0], shift = 0;
  // An option far out of the money is decided near its strike, so the widest paths start on the way there.
  if (!payoff.function && problem.shape().logarithmic) {
    problem.underlyings().front().spot(block, worker.work.scratch.from(0), amounts);
    if (amounts[0] > 0 && payoff.strike > 0 && payoff.side() * (amounts[0] - payoff.strike) < 0) {
      shift = std::log(payoff.strike / amounts[0]);
    }
  }
  for (size_t i = 0; i < block.size; ++i) amounts[i] = spread_of(block.ids()[i]).amount;
  problem.model().disperse(block, amounts, stream, worker.work.shocks.from(0), execution);
  for (size_t a = 0; a < problem.shape().assets && shift != 0; ++a) {
    for (size_t i = 0; i < block.size; ++i)
      block.state[a][i] += amounts[i] > 0.5 ? shift * std::min(amounts[i], 1.0) : 0;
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
  if (problem.barrier() != nullptr) copy(worker.block.state[problem.touched_row()], n, out[height_ - 1]);
}

// A knocked-out path goes on as a copy of a live one, of its own class if it can, so every date has as many.
void TrainingSet::revive(PathBlock& block) const {
  const Problem& problem = inputs_->problem();
  if (problem.barrier() == nullptr) return;
  double* touched = block.state[problem.touched_row()];
  const size_t n = block.size, classes = std::size(kSpreads);
  const bool any_live = std::find(touched, touched + n, 0.0) != touched + n;
  for (size_t i = 0; i < n && problem.knocks_out() && any_live; ++i) {
    size_t other = i;
    for (size_t tries = 1; touched[other] != 0; ++tries) other = (other + (tries < 8 ? classes : 1)) % n;
    if (other == i) continue;
    block.copy_path(i, block, other);
    touched[i] = 1;
  }
  fill(touched, n, 0);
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

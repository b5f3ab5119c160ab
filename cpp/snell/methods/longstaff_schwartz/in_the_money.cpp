#include "snell/methods/longstaff_schwartz/in_the_money.hpp"

#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

constexpr size_t kExtraRows = 3;

std::vector<size_t> exercise_slots(const Problem& problem) {
  std::vector<size_t> slots(problem.last() + 2);
  for (size_t date = 1; date <= problem.last(); ++date)
    slots[date + 1] = slots[date] + (problem.right().is_open(date) ? 1 : 0);
  return slots;
}

}  // namespace

struct InTheMoney::Worker {
  Worker(const Problem& problem, size_t features)
      : block(problem.make_block()),
        work(problem),
        rows(features + kExtraRows, problem.block_size()),
        constants(2, problem.block_size()),
        places(padded(problem.block_size())) {
    fill(constants[1], problem.block_size(), 1);
  }

  PathBlock block;
  Workspace work;
  Block rows, constants;
  std::vector<unsigned> places;
};

InTheMoney::InTheMoney(const Problem& problem, const Features& features, size_t paths, const Stream& stream,
                       Execution& execution)
    : problem_(&problem),
      features_(&features),
      blocks_(pieces(paths, problem.block_size())),
      groups_(std::min(blocks_, std::clamp<size_t>(blocks_ / 32 * 2, 4, 64))),
      room_((features.count() + kExtraRows) * padded(std::min(paths, problem.block_size()))),
      slot_(exercise_slots(problem)),
      memory_(slot_.back() * blocks_ * room_),
      batches_(slot_.back() * blocks_),
      moments_(slot_.back() * groups_ * features.count()) {
  const size_t size = problem.block_size();
  PerWorker<Worker> workers(execution);
  execution.for_each(groups_, [&](size_t group, size_t index) {
    Worker& worker = workers.get(index, problem, features.count());
    // Batches follow one another, so the room of the paths that are out of the money is never touched.
    double* memory = memory_.data() + first_block(group) * slot_.back() * room_;
    for (size_t block = first_block(group); block < first_block(group + 1); ++block) {
      problem.start(worker.block, block * size, std::min(size, paths - block * size), worker.work);
      for (size_t date = 1; date <= problem.last(); ++date) {
        execution.check();
        problem.advance(date - 1, worker.block, stream, worker.work);
        if (!problem.right().is_open(date)) continue;
        pack(date, worker, memory, batches_[slot_[date] * blocks_ + block],
             &moments_[(slot_[date] * groups_ + group) * features.count()]);
      }
    }
  });
}

void InTheMoney::pack(size_t date, Worker& worker, double*& memory, Batch& batch, Moments* moments) const {
  const size_t count = date < problem_->last() ? features_->count() : 0;
  Block& rows = worker.rows;
  const unsigned* places = worker.places.data();
  problem_->right().payoff(date, worker.block, worker.work, rows[count]);
  problem_->market().discount(date, worker.block, worker.constants[1], rows[count + 1]);
  // Ended paths decide nothing, so what they were paid comes in at the end, with its interest.
  const double* settled = problem_->right().settled(worker.block);
  for (size_t i = 0; date == problem_->last() && settled != nullptr && i < worker.block.size; ++i)
    rows[count][i] += settled[i] / rows[count + 1][i];
  const size_t n = simd::arithmetic().find_greater(rows[count], worker.constants[0], worker.block.size,
                                                   worker.places.data());
  if (n == 0) return;
  if (count > 0) features_->compute(date, worker.block, worker.work, rows.from(0));
  const Rows out{memory, padded(n)};
  memory += (count + kExtraRows) * padded(n);
  batch = {n, out, out[count], out[count + 1], out[count + 2]};
  for (size_t r = 0; r < count + 2; ++r) {
    for (size_t k = 0; k < n; ++k) out[r][k] = rows[r][places[k]];
  }
  const auto first = static_cast<double>(worker.block.ids()[0]);
  for (size_t k = 0; k < n; ++k) batch.path[k] = first + places[k];
  // Scaling need not be exact, so a few hundred paths a group settle it.
  for (size_t f = 0; f < count && moments[f].count < 512; ++f) moments[f].add(out[f], n);
}

std::span<const InTheMoney::Batch> InTheMoney::batches(size_t date, size_t group) const {
  return {&batches_[slot_[date] * blocks_ + first_block(group)], first_block(group + 1) - first_block(group)};
}

size_t InTheMoney::count(size_t date) const {
  size_t total = 0;
  for (size_t block = 0; block < blocks_; ++block) total += batches_[slot_[date] * blocks_ + block].size;
  return total;
}

Moments InTheMoney::moments(size_t date, size_t feature) const {
  Moments total;
  for (size_t group = 0; group < groups_; ++group) {
    total.merge(moments_[(slot_[date] * groups_ + group) * features_->count() + feature]);
  }
  return total;
}

}  // namespace snell

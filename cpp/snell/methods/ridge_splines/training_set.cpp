#include "snell/methods/ridge_splines/training_set.hpp"

#include <cmath>

#include "snell/methods/ridge_splines/step_means.hpp"
#include "snell/models/jump_miss.hpp"

namespace snell {
namespace {

// How far each class starts from the spot, in standard deviations at maturity. The wide ones keep the fit
// sane where pricing paths rarely go.
constexpr double kAmounts[] = {0, 0, 0.1, 0.2, 0.35, 0.6, 1, 1.6};

// With less weight than this, a fit passes through the few heavy samples in the tails and ignores the rest.
constexpr double kLeastWeight = 2e-3;

// Pricing paths are taken to have this share of their final variance from the start, so that the first steps
// keep some weight on the classes near the spot, which a moved market needs.
constexpr double kFirstVariance = 0.03;
// The power of `likeness` in a weight: the ratio of two densities' peaks in this many times two dimensions.
constexpr double kLikenessPower = 4;
// Keeps a model that does not move from dividing by 0.
constexpr double kStillVariance = 1e-12;

// The last classes take turns to make long steps, of this many times the usual length.
constexpr size_t kLeapingClasses = 2, kLeapTurns = 4;
constexpr double kLeapLength = 3;
// A path's other turns follow its leap by these many steps: it jumps if the model can, it is aimed at an
// edge, and then it rebounds. It is recalled straight after its jump, and again before its next leap.
constexpr size_t kJumpTurn = 1, kAimTurn = 2, kReboundTurn = 3;
// In standard deviations of a step: an aimed step is centred this far beyond an edge. At a returning edge it
// lands just inside, give or take the third number, and the rebound is centred the fourth further in.
constexpr double kAimBeyond = 3, kAimInside = 0.2, kAimScatter = 0.05, kRebound = 1.5;
// No pricing path reaches an edge that is this many standard deviations of all the steps away.
constexpr double kFarthestAim = 5;
// The rows that aiming keeps: the shifts of a step's normals, the core's scratch, 1 where a path is away, and
// 1 where it must jump.
enum AimRow : size_t { kShifts, kAlong, kAway, kJumping, kAimRows };

// A contract far out of the money is decided near its strike, so the wide classes start on the way there.
// This is the share of the way.
double toward_strike(double amount) {
  constexpr double least_wide = 0.3;
  return amount > least_wide ? std::min(amount, 1.0) : 0;
}

// The contract's states that are inputs. One that an edge moves with is left alone: no price is ever above
// its own running maximum.
std::vector<size_t> swapped_rows(const GaussianInputs& inputs, TrainingSet::Paths kind) {
  std::vector<size_t> rows;
  const InputPlan& plan = inputs.plan();
  for (size_t known = 0; known < plan.known.size() && kind == TrainingSet::Paths::mixed; ++known) {
    const size_t row = plan.known[known].row;
    const bool is_level = std::ranges::count(plan.edges, static_cast<int>(inputs.random() + known),
                                             &EdgeChoice::moves_with) > 0;
    if (plan.known[known].kind == KnownInput::Kind::state && row >= inputs.problem().shape().state &&
        !is_level)
      rows.push_back(row);
  }
  return rows;
}

bool takes_leaps(const GaussianInputs& inputs, TrainingSet::Paths kind) {
  return kind != TrainingSet::Paths::plain && (inputs.random() == 1 || inputs.random() == 2) &&
         inputs.plan().random[0].kind != RandomInput::Kind::basket &&
         inputs.problem().model().surprise().spread_rows() == 0;
}

// Whether paths can end, and one normal moves the only input.
bool takes_aim(const GaussianInputs& inputs, TrainingSet::Paths kind) {
  const Problem& problem = inputs.problem();
  return takes_leaps(inputs, kind) && inputs.count() == 1 && problem.shape().shocks == 1 &&
         problem.contract().ended(problem.make_block()) != nullptr;
}

// Whether some paths start a step elsewhere than where the last one left them.
bool moves_between_steps(const GaussianInputs& inputs, TrainingSet::Paths kind) {
  return !swapped_rows(inputs, kind).empty() || takes_aim(inputs, kind);
}

}  // namespace

size_t TrainingSet::rows_per_step(const GaussianInputs& inputs, Paths kind) {
  return end_of_facts(inputs) + (moves_between_steps(inputs, kind) ? inputs.law_rows() : 0) +
         (inputs.problem().shape().deflator ? 2 : 0);
}

struct TrainingSet::Worker {
  explicit Worker(const GaussianInputs& inputs)
      : block(inputs.problem().make_block()),
        before(inputs.problem().make_block()),
        work(inputs.problem()),
        forecast(inputs.rows(), inputs.problem().block_size()),
        scratch(std::max(inputs.scratch_rows(), inputs.control_scratch_rows()),
                inputs.problem().block_size()),
        aims(kAimRows, inputs.problem().block_size()) {}

  PathBlock block, before;
  Workspace work;
  Block forecast, scratch, aims;
};

TrainingSet::TrainingSet(const GaussianInputs& inputs, size_t paths, Paths kind, const Stream& stream,
                         Execution& execution)
    : inputs_(&inputs),
      market_(&inputs.problem().market()),
      deflated_(market_->shape().deflator),
      leaps_(takes_leaps(inputs, kind)),
      aims_(takes_aim(inputs, kind)),
      swapped_(swapped_rows(inputs, kind)),
      paths_(paths),
      arrival_row_(moves_between_steps(inputs, kind) ? end_of_facts(inputs) : 0),
      height_(rows_per_step(inputs, kind)),
      stride_(padded(paths) + 8),
      memory_(inputs.problem().last() * height_ * stride_) {
  const Problem& problem = inputs.problem();
  const size_t size = problem.block_size();
  const bool spread = kind != Paths::plain;
  if (spread) choose_weights(stream, execution);
  PerWorker<Worker> workers(execution);
  execution.for_each(pieces(paths, size), [&](size_t task, size_t index) {
    Worker& worker = workers.get(index, inputs);
    problem.start(worker.block, task * size, std::min(size, paths - task * size), worker.work);
    if (spread) scatter(worker, stream.branch(1), execution);
    for (size_t step = 0; step < problem.last(); ++step) {
      execution.check();
      if (spread) revive(worker.block);
      if (arrival_row_ != 0) {
        record_forecast(step, worker, {rows(step)[arrival_row_] + task * size, stride_});
        mix(step, worker.block);
        if (aims_ && step > 0) recall(step, worker);
      }
      record(step, task * size, worker, stream);
    }
  });
}

// Sets `shift_`, and returns it in standard deviations of the first asset at the last date.
double TrainingSet::distance_in_deviations(const Stream& stream, Execution& execution) {
  const Problem& problem = inputs_->problem();
  const size_t n = problem.block_size();
  Worker worker(*inputs_);
  problem.start(worker.block, 0, n, worker.work);
  shift_ = problem.contract().distance_to_the_money(worker.block, worker.work);
  if (shift_ == 0) return 0;
  const double origin = worker.block.state[0][0];
  fill(worker.scratch[0], n, 1);
  problem.model().disperse(worker.block, worker.scratch[0], stream.branch(1), worker.work.draws.from(0),
                           execution);
  double variance = kStillVariance;
  for (size_t i = 0; i < n; ++i)
    variance += std::pow(worker.block.state[0][i] - origin, 2) / static_cast<double>(n);
  return std::abs(shift_) / std::sqrt(variance);
}

// In units of the variance at maturity, a pricing path at time t has the variance e = t / T about the spot. A
// path of a class that starts with the spread a and the offset d has the mean square e + a^2 + d^2. So
//   likeness = e / (e + a^2 + d^2),   weight = likeness^4.
// That stands for the ratio of the pricing paths' density to the class's, and makes the fit spend few ridges
// where pricing paths rarely go.
void TrainingSet::choose_weights(const Stream& stream, Execution& execution) {
  const double distance = distance_in_deviations(stream, execution);
  weights_.resize(market_->last());
  for (size_t step = 0; step < market_->last(); ++step) {
    const double elapsed = kFirstVariance + market_->time(step + 1) / market_->time(market_->last());
    for (size_t c = 0; c < kClasses; ++c) {
      const double offset = toward_strike(kAmounts[c]) * distance;
      const double likeness = elapsed / (elapsed + kAmounts[c] * kAmounts[c] + offset * offset);
      weights_[step][c] = std::max(std::pow(likeness, kLikenessPower), kLeastWeight);
    }
  }
}

void TrainingSet::scatter(Worker& worker, const Stream& stream, Execution& execution) const {
  const Problem& problem = inputs_->problem();
  PathBlock& block = worker.block;
  double* amounts = worker.scratch[0];
  for (size_t i = 0; i < block.size; ++i) amounts[i] = kAmounts[block.ids()[i] % kClasses];
  problem.model().disperse(block, amounts, stream, worker.work.draws.from(0), execution);
  for (size_t a = 0; a < problem.shape().assets && shift_ != 0; ++a) {
    for (size_t i = 0; i < block.size; ++i) block.state[a][i] += shift_ * toward_strike(amounts[i]);
  }
  problem.contract().open(block, worker.work);
}

void TrainingSet::record_forecast(size_t step, Worker& worker, Rows out) const {
  inputs_->forecast(step, worker.block, worker.work, worker.scratch.from(0), worker.forecast.from(0));
  for (size_t r = 0; r < inputs_->law_rows(); ++r) copy(worker.forecast[r], worker.block.size, out[r]);
}

bool TrainingSet::has_turn(std::uint64_t id, size_t step) {
  return id % kClasses >= kClasses - kLeapingClasses && (id / kClasses + step) % kLeapTurns == 0;
}

// No path lives beyond a barrier that ends it, and few live beside it. So few samples land far beyond one, or
// touch it and come far back, and the spline would go astray there. Some paths are therefore sent to do so.
// This writes the shifts of their normals, and changes the factors on those.
void TrainingSet::aim(size_t step, Worker& worker, double* factors) const {
  const size_t edges = inputs_->edges().size();
  const double deviation = std::sqrt(inputs_->covariance(step)[0]);
  const double reach = kFarthestAim * std::sqrt(static_cast<double>(market_->last()));
  double *shifts = worker.aims[kShifts], *away = worker.aims[kAway];
  fill(shifts, worker.block.size, 0);
  if (step == 0) fill(away, worker.block.size, 0);
  for (size_t i = 0; i < worker.block.size && edges > 0 && deviation > 0; ++i) {
    const std::uint64_t id = worker.block.ids()[i];
    const size_t e = id / (kClasses * kLeapTurns) % edges;
    const Edge& edge = inputs_->edges()[e];
    if (edge.returning && away[i] != 0 && has_turn(id, step + kLeapTurns - kReboundTurn))
      shifts[i] = kRebound * edge.side;
    if (!has_turn(id, step + kLeapTurns - kAimTurn)) continue;
    const double distance =
        (worker.forecast[inputs_->threshold_row() + e][i] - worker.forecast[0][i]) / deviation;
    if (!(std::abs(distance) < reach)) continue;
    shifts[i] = distance + (edge.returning ? kAimInside : kAimBeyond) * edge.side;
    if (edge.returning) factors[i] = kAimScatter;
    worker.before.copy_path(i, worker.block, i);
    away[i] = 1;
  }
}

// With one or two Gaussian inputs a spline is all but exact wherever it has samples. What it leaves is then
// beyond them, on paths so rare that a standard error would miss them. So some paths make long steps.
void TrainingSet::advance(size_t step, Worker& worker, const Stream& stream) const {
  const Problem& problem = inputs_->problem();
  PathBlock& block = worker.block;
  if (!leaps_) return problem.advance(step, block, stream, worker.work);
  double* factors = worker.scratch[0];
  for (size_t i = 0; i < block.size; ++i) factors[i] = has_turn(block.ids()[i], step) ? kLeapLength : 1;
  if (!aims_) {
    // A path leaps on one step in kLeapTurns, so at this boost it expects a long jump in its life.
    double* leaping = worker.aims[kJumping];
    for (size_t i = 0; i < block.size; ++i) leaping[i] = factors[i] != 1 ? 1 : 0;
    const JumpBoost boost{leaping, problem.model().jump_boost(kLeapTurns), 1, nullptr};
    return problem.advance(step, block, stream.stretched(factors).boosted(boost), worker.work);
  }
  aim(step, worker, factors);
  // Short steps seldom jump, and only a jump shows what lies far beyond a barrier.
  double* jumping = worker.aims[kJumping];
  const bool can_jump = !problem.model().law(step).jumps.empty();
  for (size_t i = 0; i < block.size; ++i) {
    jumping[i] = can_jump && has_turn(block.ids()[i], step + kLeapTurns - kJumpTurn) ? 1 : 0;
    if (jumping[i] != 0) worker.before.copy_path(i, block, i);
  }
  const double direction = 1;
  const Shift shift{&direction, worker.aims[kShifts], worker.aims[kAlong]};
  problem.advance(step, block, stream.stretched(factors).shifted(shift).with_jumps(jumping), worker.work);
}

// An aimed path that has given its samples goes back, so that the wide classes stay wide.
void TrainingSet::recall(size_t step, Worker& worker) {
  for (size_t i = 0; i < worker.block.size; ++i) {
    const bool is_due = worker.aims[kAway][i] != 0 && has_turn(worker.block.ids()[i], step);
    if (!is_due && worker.aims[kJumping][i] == 0) continue;
    worker.block.copy_path(i, worker.before, i);
    worker.aims[kAway][i] = 0;
  }
}

void TrainingSet::record(size_t step, size_t first, Worker& worker, const Stream& stream) const {
  const Problem& problem = inputs_->problem();
  const size_t n = worker.block.size;
  const Rows out{rows(step).data + first, stride_};
  record_forecast(step, worker, out);
  if (deflated_) market_->step_discounts(step, worker.block, out[height_ - 2]);
  advance(step, worker, stream);
  inputs_->realise(worker.forecast.from(0), worker.block, worker.work, out.from(inputs_->law_rows()));
  // The target is the value after the jump itself. Beside the jump's stand-in it would look noisy.
  if (inputs_->jumps(step, worker.work) != nullptr)
    add_jump_miss(worker.work.draws.from(0), n, out[inputs_->law_rows()]);
  inputs_->fill_controls(step, worker.forecast.from(0), out.from(inputs_->law_rows()), n, worker.work,
                         worker.scratch.from(0), out.from(control_row(*inputs_)));
  problem.contract().record_facts(step + 1, worker.block, worker.work, out.from(fact_row(*inputs_)));
  for (size_t i = 0; i < n && deflated_; ++i)
    out[height_ - 1][i] = market_->discount(step + 1, worker.block, i);
  if (inputs_->returning_edges() > 0) record_thresholds(step, worker, out);
}

void TrainingSet::record_thresholds(size_t step, Worker& worker, Rows out) const {
  const size_t n = worker.block.size;
  const std::optional<Crossings> crossings = inputs_->problem().contract().crossings(step, worker.work);
  for (size_t e = 0; e < inputs_->edges().size(); ++e) {
    const Edge& edge = inputs_->edges()[e];
    double* threshold = out[inputs_->law_rows() + inputs_->count() + e];
    copy(out[inputs_->threshold_row() + e], n, threshold);
    for (size_t i = 0; i < n && edge.returning && crossings; ++i) {
      if (crossings->crossed[side_of(edge)][i] == 0) threshold[i] = edge.side * kBeyondReach;
    }
    hide_from_jumps(edge, inputs_->jumps(step, worker.work), n, threshold);
  }
}

// A state can tell where a path is: a coupon is owed only while the price is low. A fit could then use the
// state in place of the price, and be wild on the rare path that has the one without the other. So on every
// step the last classes take their states from other paths, which shows the fit such pairs at little weight.
void TrainingSet::mix(size_t step, PathBlock& block) const {
  constexpr size_t mixed_classes = 2;
  const size_t turns = block.size / kClasses;
  std::vector<double> taken(turns);
  for (const size_t row : swapped_) {
    for (size_t own = kClasses - mixed_classes; own < kClasses; ++own) {
      for (size_t k = 0; k < turns; ++k) taken[k] = block.state[row][(k + 1 + step) % turns * kClasses + own];
      for (size_t k = 0; k < turns; ++k) block.state[row][k * kClasses + own] = taken[k];
    }
  }
}

// A path that has ended goes on as a copy of a live one, of its own class if it can, so every date has as
// many.
void TrainingSet::revive(PathBlock& block) const {
  const Contract& contract = inputs_->problem().contract();
  const size_t n = block.size;
  if (const double* row = contract.ended(block); row != nullptr && std::find(row, row + n, 0.0) != row + n) {
    const std::vector<double> ended(row, row + n);
    for (size_t i = 0; i < n; ++i) {
      size_t other = i;
      for (size_t tries = 1; ended[other] != 0; ++tries)
        other = (other + (tries < kClasses ? kClasses : 1)) % n;
      if (other != i) block.copy_path(i, block, other);
    }
  }
  contract.renew(block);
}

void TrainingSet::visit_means(size_t step, const SplineStep& spline, Execution& execution,
                              const std::function<void(size_t, size_t, const double*)>& visit) const {
  constexpr size_t run = 256, runs_per_task = 4;
  const StepMeans means(*inputs_, 1);
  PerWorker<Block> scratch(execution);
  execution.for_each(pieces(paths_, run * runs_per_task), [&](size_t task, size_t worker) {
    Block& block = scratch.get(worker, 1 + means.note_rows() + means.scratch_rows() + inputs_->count(), run);
    const size_t end = std::min(paths_, (task + 1) * run * runs_per_task);
    for (size_t first = task * run * runs_per_task; first < end; first += run) {
      const size_t n = std::min(run, end - first);
      const auto gaussian = [&](ConstRows law, Rows rest, Rows out) { spline.mean(law, n, rest, out[0]); };
      means.expect({step, 1, n, {arrival(step).data + first, stride_}, gaussian},
                   block.from(1 + means.note_rows()), block.from(1), block.from(0));
      visit(first, n, block[0]);
    }
  });
}

}  // namespace snell

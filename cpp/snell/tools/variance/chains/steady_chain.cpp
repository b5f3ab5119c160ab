#include "snell/tools/variance/chains/steady_chain.hpp"

#include <stdexcept>
#include <string>

#include "snell/tools/variance/controls/sample_average.hpp"
#include "snell/tools/variance/in_order.hpp"

namespace snell::variance {
namespace {

// A share of a run has at least this many steps, and this many typical cycles so that its overshoot is small.
constexpr size_t kLeastShareSteps = 65536, kLeastShareCycles = 1000, kMostShares = 1024;

// A chain past its warm-up, which walks on in batches or in cycles.
class LongRun {
 public:
  LongRun(const Chain& chain, const SteadySettings& settings, const Stream& stream, Execution& execution)
      : state_(settings.start), longest_cycle_(10 * settings.steps + 10'000'000) {
    ChainWalk walk(chain, stream, execution);
    std::vector<size_t> counts(chain.size());
    for (size_t step = 0; step < settings.warm_up; ++step) ++counts[state_ = walk.next(state_)];
    if (settings.batches > 0 || settings.warm_up == 0) return;
    state_ = static_cast<State>(std::ranges::max_element(counts) - counts.begin());
    typical_cycle_ = settings.warm_up / counts[state_];
  }

  // Cycles are independent, so they can be shared out. Each share overshoots by part of a cycle.
  size_t shares(size_t steps) const {
    return std::clamp<size_t>(steps / std::max<size_t>(kLeastShareSteps, kLeastShareCycles * typical_cycle_),
                              1, kMostShares);
  }

  // Cycles shorter than `least` are joined to the next, which gives cycles again and bounds their number.
  template <class Recorder>
  void walk_cycles(Recorder& recorder, ChainWalk& walk, size_t steps, size_t least) const {
    for (size_t done = 0, cycles = 0; done < steps || cycles < 2; ++cycles) {
      size_t length = 0;
      for (State state = state_; length < least || state != state_; state = walk.next(state)) {
        if (++length > longest_cycle_) {
          throw std::domain_error("the chain had not returned to state " + std::to_string(state_) +
                                  " after " + std::to_string(longest_cycle_) +
                                  " steps: raise steps and warm_up, or use estimator='batch-means'");
        }
        recorder.visit(state);
      }
      recorder.close_piece();
      done += length;
    }
  }

  template <class Recorder>
  void walk_batches(Recorder& recorder, ChainWalk& walk, size_t steps, size_t batches) {
    State state = state_;
    for (size_t batch = 0; batch < batches; ++batch) {
      for (size_t left = steps / batches + (batch < steps % batches ? 1 : 0); left > 0; --left) {
        recorder.visit(state);
        state = walk.next(state);
      }
      recorder.close_piece();
    }
    state_ = state;
  }

 private:
  State state_;
  size_t longest_cycle_, typical_cycle_ = 1;
};

}  // namespace

std::pair<SteadyRun, Excursions> steady_chain(const Chain& chain, const StateFamily& family,
                                              const Parameters& parameters, const SteadySettings& settings,
                                              std::uint64_t seed, Execution& execution) {
  constexpr size_t most_pilot_cycles = 2048, most_cycles = 16384;
  LongRun run(chain, settings, Stream(seed, "warm-up"), execution);
  const ChainControl control(chain, family, std::nullopt);
  const bool cycles = settings.batches == 0;

  Vector theta = parameters.start;
  if (settings.pilot > 0) {
    VisitRecorder recorder(chain.size());
    ChainWalk walk(chain, Stream(seed, "steady pilot"), execution);
    if (cycles) {
      run.walk_cycles(recorder, walk, settings.pilot, pieces(settings.pilot, most_pilot_cycles));
    } else {
      run.walk_batches(recorder, walk, settings.pilot, settings.pilot_batches);
    }
    theta = minimise_variance(control.sample(recorder.take()), parameters, execution);
  }

  const Vector falls = control.tabulate(theta).falls;
  const size_t shares = cycles ? run.shares(settings.steps) : 1;
  PerWorker<PieceAdder> adders(execution);
  PieceSums all;
  fold_in_order(
      execution, shares,
      [&](size_t share, size_t worker) {
        PieceAdder& adder = adders.get(worker, chain.costs(), falls);
        ChainWalk walk(chain, Stream(seed, "steady state").branch(share), execution);
        if (cycles) {
          run.walk_cycles(adder, walk, pieces(settings.steps, shares), pieces(settings.steps, most_cycles));
        } else {
          run.walk_batches(adder, walk, settings.steps, settings.batches * settings.parts_per_batch);
        }
        return adder.take();
      },
      [&](const PieceSums& sums) {
        for (const auto part : {&PieceSums::responses, &PieceSums::control, &PieceSums::lengths}) {
          (all.*part).insert((all.*part).end(), (sums.*part).begin(), (sums.*part).end());
        }
      });
  const SteadyRun result = summarise_run(theta, all.responses, all.control, {all.lengths, false},
                                         settings.parts_per_batch, execution);

  Vector visits(chain.size()), residuals = chain.costs();
  for (size_t worker = 0; worker < execution.threads(); ++worker) {
    adders.get(worker, chain.costs(), falls).add_counts_to(visits);
  }
  for (size_t state = 0; state < chain.size(); ++state)
    residuals[state] -= falls[state] + result.controlled.mean;
  return {result, rare_excursions(chain, visits, residuals, result.steps, false, execution)};
}

}  // namespace snell::variance

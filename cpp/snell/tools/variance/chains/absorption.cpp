#include "snell/tools/variance/chains/absorption.hpp"

#include <stdexcept>
#include <string>

#include "snell/tools/variance/in_order.hpp"

namespace snell::variance {
namespace {

class Absorption : public Simulation {
 public:
  Absorption(const Chain& chain, State start, const StateFamily& family, size_t max_steps, std::uint64_t seed,
             const Execution& execution)
      : chain_(chain),
        start_(start),
        control_(chain, family, start),
        max_steps_(max_steps),
        stream_(seed, "absorption"),
        recorders_(execution),
        visits_(chain.size()) {}

  Sample draw(size_t n, bool counted, Execution& execution) override {
    const Stream stream = stream_.branch(calls_++);
    std::vector<Visits> paths;
    fold_in_order(
        execution, pieces(n, kBlock),
        [&](size_t block, size_t worker) {
          return walk_block(recorders_.get(worker, chain_.size()), stream, block, n, execution);
        },
        [&](std::vector<Visits>& block) { std::ranges::move(block, std::back_inserter(paths)); });
    for (size_t i = 0; counted && i < n; ++i) {
      for (const auto& [state, count] : paths[i]) visits_[state] += count;
    }
    return control_.sample(std::move(paths));
  }

  Totals produce(size_t n, const Vector& theta, Execution& execution) override {
    const Stream stream = stream_.branch(calls_++);
    const ChainControl::Table table = control_.tabulate(theta);
    PerWorker<PieceAdder> adders(execution);
    const auto adder = [&](size_t worker) -> PieceAdder& {
      return adders.get(worker, chain_.costs(), table.falls);
    };
    Totals totals;
    fold_in_order(
        execution, pieces(n, kBlock),
        [&](size_t block, size_t worker) {
          PieceSums sums = walk_block(adder(worker), stream, block, n, execution);
          for (double& control : sums.control) control -= table.offset;
          return totals_of(sums.responses, sums.control);
        },
        [&](const Totals& block) { totals.merge(block); });
    for (size_t worker = 0; worker < execution.threads(); ++worker) adder(worker).add_counts_to(visits_);
    return totals;
  }

  Excursions excursions(const Vector& theta, double paths, Execution& execution) const {
    Vector residuals = control_.tabulate(theta).falls;
    for (size_t state = 0; state < chain_.size(); ++state) {
      residuals[state] = chain_.costs()[state] - residuals[state];
    }
    return rare_excursions(chain_, visits_, residuals, paths, true, execution);
  }

 private:
  static constexpr size_t kBlock = 256;

  template <class Recorder>
  auto walk_block(Recorder& recorder, const Stream& stream, size_t block, size_t n,
                  Execution& execution) const -> decltype(recorder.take()) {
    ChainWalk walk(chain_, stream.branch(block), execution);
    for (size_t path = block * kBlock; path < std::min(n, (block + 1) * kBlock); ++path) {
      size_t steps = 0;
      for (State state = start_; state != 0; state = walk.next(state)) {
        if (++steps > max_steps_) {
          throw std::domain_error(
              "a path had not reached state 0 after max_steps = " + std::to_string(max_steps_) +
              " steps: the chain absorbs too slowly to simulate, or max_steps is too low");
        }
        recorder.visit(state);
      }
      recorder.close_piece();
    }
    return recorder.take();
  }

  const Chain& chain_;
  State start_;
  ChainControl control_;
  size_t max_steps_;
  Stream stream_;
  PerWorker<VisitRecorder> recorders_;
  Vector visits_;
  size_t calls_ = 0;
};

}  // namespace

AbsorptionRun absorption_cost(const Chain& chain, State start, const StateFamily& family,
                              const Tuning& tuning, size_t max_steps, std::uint64_t seed,
                              Execution& execution) {
  Absorption simulation(chain, start, family, max_steps, seed, execution);
  AbsorptionRun result{run_adaptive(simulation, tuning, execution), {}};
  result.excursions = simulation.excursions(result.run.theta, result.run.totals.plain.count, execution);
  return result;
}

}  // namespace snell::variance

#include "snell/engine/risk/netting_set.hpp"

#include "snell/core/require.hpp"
#include "snell/engine/risk/follower.hpp"

namespace snell::risk {
namespace {

// With no position to go by.
constexpr size_t kLargestBlock = 4096;

// Every walker must have room for a block of scenarios.
size_t shared_block_size(const Scenarios& scenarios, std::span<const Position> positions) {
  const ModelShape& shape = scenarios.market->shape();
  require(scenarios.start.size() == shape.state,
          "the real-world model must have the state of the pricing model");
  size_t size = kLargestBlock;
  for (const Position& position : positions) {
    const Problem& own = *position.holder.problem;
    require(own.shape().state == shape.state && own.shape().shocks == shape.shocks,
            "the real-world model must have the state and the shocks of the pricing model");
    require(position.dates.size() == own.last() + 1, "the position does not match the dates");
    size = std::min(size, own.block_size());
    if (position.watcher) size = std::min(size, position.watcher->block_size());
    for (const Strategy& valuer : position.valuers) size = std::min(size, valuer.problem->block_size());
  }
  return size;
}

// One thread's scenarios, and the positions that follow them.
class Simulation {
 public:
  Simulation(const Scenarios& scenarios, std::span<const Position> positions, size_t block_size,
             Execution& execution)
      : scenarios_(scenarios),
        paths_(scenarios.start.size(), block_size),
        draws_(scenarios.market->shape().work, block_size),
        execution_(execution) {
    for (const Position& position : positions) followers.push_back(Follower::make(position, execution));
  }

  void start(size_t first, size_t n) {
    date_ = 0;
    paths_.number(first, n);
    for (size_t r = 0; r < scenarios_.start.size(); ++r) fill(paths_.state[r], n, scenarios_.start[r]);
    for (const auto& follower : followers) follower->start(scene());
  }

  Scene go_to(size_t date) {
    require(date >= date_ && date <= scenarios_.market->last(), "the scenarios have no such date");
    while (date_ < date) {
      execution_.check();
      for (const auto& follower : followers) follower->leave(date_);
      scenarios_.market->model().advance(date_++, paths_, scenarios_.stream, draws_.from(0));
      for (const auto& follower : followers) follower->arrive(scene(), scenarios_.stream);
    }
    return scene();
  }

  std::vector<std::unique_ptr<Follower>> followers;

 private:
  Scene scene() const { return {date_, paths_, draws_}; }

  const Scenarios& scenarios_;
  PathBlock paths_;
  Block draws_;
  Execution& execution_;
  size_t date_ = 0;
};

// Calls visit(simulation, first) for each block of scenarios, in parallel, with the simulation at date 0.
template <class Visit>
void for_each_block(const Scenarios& scenarios, std::span<const Position> positions, Execution& execution,
                    Visit visit) {
  const size_t block = shared_block_size(scenarios, positions);
  PerWorker<Simulation> simulations(execution);
  execution.for_each(pieces(scenarios.count, block), [&](size_t task, size_t worker) {
    Simulation& simulation = simulations.get(worker, scenarios, positions, block, execution);
    const size_t first = task * block;
    simulation.start(first, std::min(block, scenarios.count - first));
    visit(simulation, first);
  });
}

}  // namespace

void add_to_profile(const Scenarios& scenarios, std::span<const Position> positions,
                    std::span<const size_t> dates, Execution& execution, const Profile& out) {
  for_each_block(scenarios, positions, execution, [&](Simulation& simulation, size_t first) {
    for (size_t row = 0; row < dates.size(); ++row) {
      const Scene scene = simulation.go_to(dates[row]);
      for (size_t k = 0; k < positions.size(); ++k) {
        Follower& follower = *simulation.followers[k];
        follower.add_cash(scene, out.cash[row] + first, out.at_the_end[row] + first);
        if (row < positions[k].marks.size())
          follower.add_values(scene, positions[k].marks[row], out.waiting[row] + first);
      }
      for (size_t i = 0; i < scene.paths.size; ++i)
        out.discounts[row][first + i] = scenarios.market->discount(scene.date, scene.paths, i);
    }
  });
}

void hold_until(const Scenarios& scenarios, std::span<const Position> positions, size_t date,
                Execution& execution, const Horizon& out) {
  for_each_block(scenarios, positions, execution, [&](Simulation& simulation, size_t first) {
    const PathBlock& paths = simulation.go_to(date).paths;
    for (size_t r = 0; r < paths.state.rows(); ++r)
      std::copy_n(paths.state[r], paths.size, out.market[r] + first);
    for (size_t k = 0; k < positions.size(); ++k) {
      simulation.followers[k]->add_paid(paths.size, out.paid + first);
      simulation.followers[k]->write_state({out.states[k].data + first, out.states[k].stride});
    }
  });
}

}  // namespace snell::risk

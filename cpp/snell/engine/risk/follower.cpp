#include "snell/engine/risk/follower.hpp"

#include "snell/engine/modes/mode_walker.hpp"
#include "snell/engine/walker.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell::risk {
namespace {

template <class Form>
std::vector<std::unique_ptr<Form>> walkers_of(const std::vector<Strategy>& strategies, Execution& execution) {
  std::vector<std::unique_ptr<Form>> walkers;
  walkers.reserve(strategies.size());
  for (const Strategy& strategy : strategies) walkers.push_back(std::make_unique<Form>(strategy, execution));
  return walkers;
}

// Exercise at date 0 is the caller's to decide.
class RightFollower : public Follower {
 public:
  RightFollower(const Position& position, Execution& execution)
      : Follower(position, position.holder.problem->block_size()),
        walker_(position.holder, execution),
        valuers_(walkers_of<Walker>(position.valuers, execution)),
        values_(1, walker_.problem().block_size()) {}

 private:
  Stepper& walker() override { return walker_; }

  void play(size_t date) override {
    if (date == 0) return settle();
    walker_.observe(date);
    const Market& market = walker_.problem().market();
    for (const unsigned i : walker_.stopping())
      pay(date, i, walker_.reward()[i] / market.discount(date, walker_.paths(), i), true);
    walker_.drop(walker_.stopping());
  }

  void settle() override {
    const double* paid = walker_.problem().right().settled(walker_.paths());
    ended_.clear();
    for (unsigned i = 0; i < walker_.paths().size; ++i) {
      if (!walker_.has_ended(i)) continue;
      ended_.push_back(i);
      if (paid != nullptr) pay_earlier(i, paid[i]);
    }
    walker_.drop(ended_);
  }

  const double* waiting(const Mark& mark) override {
    Walker& valuer = *valuers_[mark.valuer];
    copy_paths_to(valuer);
    valuer.observe(mark.date);
    simd::arithmetic().ramp(valuer.continuation(), 1, 0, walker_.paths().size, values_[0]);
    return values_[0];
  }

  Walker walker_;
  std::vector<std::unique_ptr<Walker>> valuers_;
  Block values_;
  std::vector<unsigned> ended_;
};

class AgendaFollower : public Follower {
 public:
  AgendaFollower(const Position& position, Execution& execution)
      : Follower(position, position.holder.problem->block_size()),
        walker_(position.holder, execution),
        valuers_(walkers_of<ModeWalker>(position.valuers, execution)),
        values_(walker_.problem().block_size()) {}

 private:
  Stepper& walker() override { return walker_; }

  void play(size_t date) override {
    walker_.observe(date);
    walker_.play(date);
    const std::vector<Event>& events = walker_.agenda().sheet(date).events;
    for (const auto& [event, action, place, pays] : walker_.taken())
      pay(date, place, pays, events[event].actions[action].ends());
    walker_.finish(date);
  }

  // A valuer's further dates have no events, so its live modes are those after the trade's last date so far.
  const double* waiting(const Mark& mark) override {
    ModeWalker& valuer = *valuers_[mark.valuer];
    copy_paths_to(valuer);
    valuer.expect(mark.date);
    const ConstRows by_mode = valuer.waiting(mark.date);
    for (size_t i = 0; i < walker_.paths().size; ++i) values_[i] = walker_.own(by_mode, last_played(), i);
    return values_.data();
  }

  void store_state() override { walker_.store_modes(); }

  ModeWalker walker_;
  std::vector<std::unique_ptr<ModeWalker>> valuers_;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<Follower> Follower::make(const Position& position, Execution& execution) {
  if (Agenda::find(*position.holder.problem) != nullptr)
    return std::make_unique<AgendaFollower>(position, execution);
  return std::make_unique<RightFollower>(position, execution);
}

void Follower::start(const Scene& scene) {
  if (position_.watcher && !watching_) watching_ = std::make_unique<Workspace>(*position_.watcher);
  walker().start(scene.paths.ids()[0], scene.paths.size);
  fill(cash_[kSoFar], scene.paths.size, 0);
  next_ = 0;
  play_next(scene.paths.size);
}

void Follower::leave(size_t date) {
  if (watching_ && walker().paths().size > 0)
    position_.watcher->contract().before_step(date, walker().paths(), *watching_);
}

void Follower::arrive(const Scene& scene, const Stream& stream) {
  PathBlock& paths = walker().paths();
  if (paths.size == 0) return;
  const bool is_own = scene.date == position_.dates[next_];
  if (watching_) {
    read_market(scene);
    // The bridge reads the step's jumps there.
    gather(scene.draws.from(0), scene.draws.rows(), scene.paths.size, watching_->draws.from(0));
    position_.watcher->contract().after_step(scene.date - 1, paths, stream, *watching_);
    settle();
  } else if (is_own) {
    read_market(scene);
    walker().problem().contract().after_step(next_ - 1, paths, stream, walker().work());
  }
  if (is_own && paths.size > 0) play_next(scene.paths.size);
}

void Follower::play_next(size_t n) {
  fill(cash_[kOnTheDate], n, 0);
  fill(cash_[kAtTheEnd], n, 0);
  play(next_++);
}

// Takes rows of n scenarios to rows of the paths that still live.
void Follower::gather(ConstRows from, size_t rows, size_t n, Rows to) {
  const size_t alive = walker().paths().size;
  const unsigned* slots = walker().slots();
  for (size_t r = 0; r < rows; ++r) {
    if (alive == n) {
      copy(from[r], n, to[r]);
    } else {
      for (size_t i = 0; i < alive; ++i) to[r][i] = from[r][slots[i]];
    }
  }
}

void Follower::read_market(const Scene& scene) {
  PathBlock& paths = walker().paths();
  const ModelShape& shape = walker().problem().shape();
  gather(scene.paths.state.from(0), shape.state, scene.paths.size, paths.state.from(0));
  for (size_t a = 0; a < shape.assets && position_.offset != 0; ++a)
    simd::arithmetic().affine(paths.state[a], 1, position_.offset, paths.size, paths.state[a]);
}

void Follower::pay(size_t date, size_t place, double amount, bool ends) {
  Stepper& own = walker();
  const unsigned slot = own.slots()[place];
  cash_[kOnTheDate][slot] += amount;
  cash_[kAtTheEnd][slot] += ends ? amount : 0;
  cash_[kSoFar][slot] += amount * own.problem().market().discount(date, own.paths(), place);
}

void Follower::pay_earlier(size_t place, double amount) { cash_[kSoFar][walker().slots()[place]] += amount; }

void Follower::copy_paths_to(Stepper& other) {
  const PathBlock& paths = walker().paths();
  other.paths().size = paths.size;
  std::copy_n(paths.ids(), paths.size, other.paths().ids());
  for (size_t r = 0; r < paths.state.rows(); ++r) copy(paths.state[r], paths.size, other.paths().state[r]);
}

void Follower::add_values(const Scene& scene, const Mark& mark, double* out) {
  const size_t alive = walker().paths().size;
  if (alive == 0) return;
  read_market(scene);
  const double* values = waiting(mark);
  const unsigned* slots = walker().slots();
  for (size_t i = 0; i < alive; ++i) out[slots[i]] += position_.quantity * values[i];
}

void Follower::add_cash(const Scene& scene, double* all, double* at_the_end) const {
  if (position_.dates[last_played()] != scene.date) return;
  for (size_t i = 0; i < scene.paths.size; ++i) {
    all[i] += position_.quantity * cash_[kOnTheDate][i];
    at_the_end[i] += position_.quantity * cash_[kAtTheEnd][i];
  }
}

void Follower::add_paid(size_t n, double* out) const {
  for (size_t i = 0; i < n; ++i) out[i] += position_.quantity * cash_[kSoFar][i];
}

void Follower::write_state(Rows out) {
  store_state();
  const PathBlock& paths = walker().paths();
  const unsigned* slots = walker().slots();
  const size_t first = walker().problem().shape().state, rows = paths.state.rows() - first;
  for (size_t i = 0; i < paths.size; ++i) {
    for (size_t r = 0; r < rows; ++r) out[r][slots[i]] = paths.state[first + r][i];
    out[rows][slots[i]] = 1;
  }
}

}  // namespace snell::risk

// Approximating martingales for a chain. For any function u of the state, the sum of (I - P) u along a path
// has a known mean, and removes all the variance if u is the true value (Kim 2006, sections 3.1 and 4).
#pragma once

#include <optional>
#include <utility>

#include "snell/tools/variance/chains/chain.hpp"
#include "snell/tools/variance/controls/sample.hpp"

namespace snell::variance {

// The family of functions u on the given states.
using StateFamily = std::function<std::unique_ptr<Family>(const std::vector<State>&)>;

// u(x) = theta[0] * x^theta[1], and u(0) = 0.
std::unique_ptr<Family> power_family(const std::vector<State>& states);

// How often one piece of a run, a path, a cycle or a batch, was in each state that it visited.
using Visits = std::vector<std::pair<State, double>>;

// Takes down the pieces of a run for tuning.
class VisitRecorder {
 public:
  explicit VisitRecorder(size_t states) : counts_(states) {}

  void visit(State state) {
    if (counts_[state]++ == 0) seen_.push_back(state);
  }
  void close_piece();
  std::vector<Visits> take() { return std::exchange(pieces_, {}); }

 private:
  std::vector<size_t> counts_;
  std::vector<State> seen_;
  std::vector<Visits> pieces_;
};

struct PieceSums {
  Vector responses, control, lengths;
};

// Adds up the pieces of a run under a fixed control, and counts the visits to each state.
class PieceAdder {
 public:
  PieceAdder(const Vector& costs, const Vector& falls)
      : costs_(costs), falls_(falls), counts_(costs.size()) {}

  void visit(State state) {
    response_ += costs_[state];
    control_ += falls_[state];
    ++length_;
    ++counts_[state];
  }
  void close_piece();
  PieceSums take() { return std::exchange(sums_, {}); }
  void add_counts_to(Vector& visits) const;

 private:
  const Vector &costs_, &falls_;
  std::vector<size_t> counts_;
  double response_ = 0, control_ = 0;
  size_t length_ = 0;
  PieceSums sums_;
};

class ChainControl {
 public:
  // With an origin, each piece is a path from there to state 0, where u counts as 0, and the control is the
  // sum of (I - P) u less u(origin). Without one, pieces are parts of a long run and nothing is subtracted.
  // An empty family means no control.
  ChainControl(const Chain& chain, StateFamily family, std::optional<State> origin)
      : chain_(chain), family_(std::move(family)), origin_(origin) {}

  Sample sample(std::vector<Visits> pieces) const;

  struct Table {
    Vector falls;  // (I - P) u in every state.
    double offset = 0;
  };
  Table tabulate(const Vector& theta) const;

 private:
  class OnVisits;

  const Chain& chain_;
  StateFamily family_;
  std::optional<State> origin_;
};

}  // namespace snell::variance

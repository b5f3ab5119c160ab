#include "snell/tools/variance/chains/chain_control.hpp"

#include <numeric>

namespace snell::variance {
namespace {

class PowerFamily : public Family {
 public:
  explicit PowerFamily(const std::vector<State>& states) : states_(states) {}

  Vector values(const Vector& theta, bool /*trial*/) const override {
    Vector u;
    for (const State state : states_) u.push_back(state == 0 ? 0 : theta[0] * std::pow(state, theta[1]));
    return u;
  }

  std::vector<Vector> derivatives(const Vector& theta, const Parameters& /*parameters*/) const override {
    std::vector<Vector> slopes(2, values({1, theta[1]}, false));
    for (size_t i = 0; i < states_.size(); ++i) slopes[1][i] *= theta[0] * std::log(std::max(states_[i], 1U));
    return slopes;
  }

 private:
  std::vector<State> states_;
};

}  // namespace

std::unique_ptr<Family> power_family(const std::vector<State>& states) {
  return std::make_unique<PowerFamily>(states);
}

void VisitRecorder::close_piece() {
  Visits& piece = pieces_.emplace_back();
  piece.reserve(seen_.size());
  for (const State state : seen_) piece.emplace_back(state, std::exchange(counts_[state], 0));
  seen_.clear();
}

void PieceAdder::close_piece() {
  sums_.responses.push_back(std::exchange(response_, 0));
  sums_.control.push_back(std::exchange(control_, 0));
  sums_.lengths.push_back(static_cast<double>(std::exchange(length_, 0)));
}

void PieceAdder::add_counts_to(Vector& visits) const {
  for (size_t state = 0; state < counts_.size(); ++state)
    visits[state] += static_cast<double>(counts_[state]);
}

// The control is linear in u, and needs u only in the states visited and their neighbours.
class ChainControl::OnVisits : public Family {
 public:
  OnVisits(const ChainControl& owner, std::vector<Visits> pieces)
      : owner_(owner), pieces_(std::move(pieces)) {
    std::vector<bool> visited(owner.chain_.size()), needed(owner.chain_.size());
    const auto need = [&](State state, double /*probability*/) { needed[state] = true; };
    for (const Visits& piece : pieces_) {
      for (const auto& [state, count] : piece) {
        if (visited[state]) continue;
        visited[state] = needed[state] = true;
        visited_.push_back(state);
        owner.chain_.for_moves(state, need);
      }
    }
    for (State state = owner.origin_ ? 1 : 0; state < needed.size(); ++state) {
      if (needed[state]) needed_.push_back(state);
    }
    family_ = owner.family_(needed_);
  }

  Vector values(const Vector& theta, bool trial) const override {
    return apply(family_->values(theta, trial));
  }

  std::vector<Vector> derivatives(const Vector& theta, const Parameters& parameters) const override {
    std::vector<Vector> slopes = family_->derivatives(theta, parameters);
    for (Vector& slope : slopes) slope = apply(slope);
    return slopes;
  }

 private:
  Vector apply(const Vector& where_needed) const {
    Vector u(owner_.chain_.size()), falls(u.size()), control;
    for (size_t i = 0; i < needed_.size(); ++i) u[needed_[i]] = where_needed[i];
    for (const State state : visited_) falls[state] = owner_.chain_.expected_fall(state, u);
    for (const Visits& piece : pieces_) {
      double sum = owner_.origin_ ? -u[*owner_.origin_] : 0;
      for (const auto& [state, count] : piece) sum += count * falls[state];
      control.push_back(sum);
    }
    return control;
  }

  const ChainControl& owner_;
  std::vector<Visits> pieces_;
  std::vector<State> visited_, needed_;
  std::unique_ptr<Family> family_;
};

Sample ChainControl::sample(std::vector<Visits> pieces) const {
  Sample result;
  for (const Visits& piece : pieces) {
    double cost = 0, length = 0;
    for (const auto& [state, count] : piece) {
      cost += count * chain_.costs()[state];
      length += count;
    }
    result.responses.push_back(cost);
    if (!origin_) result.pieces.lengths.push_back(length);
  }
  result.control = std::make_unique<OnVisits>(*this, std::move(pieces));
  return result;
}

ChainControl::Table ChainControl::tabulate(const Vector& theta) const {
  Table table{Vector(chain_.size()), 0};
  if (!family_) return table;
  const State first = origin_ ? 1 : 0;
  std::vector<State> states(chain_.size() - first);
  std::iota(states.begin(), states.end(), first);
  Vector u = family_(states)->values(theta, false);
  u.insert(u.begin(), first, 0.0);
  for (const State state : states) table.falls[state] = chain_.expected_fall(state, u);
  if (origin_) table.offset = u[*origin_];
  return table;
}

}  // namespace snell::variance

#include "snell/regression/mars_forward.hpp"

#include <deque>
#include <numeric>

#include "snell/regression/mars_knots.hpp"

namespace snell::mars {
namespace {

Parent times(const Parent& parent, const MarsFactor& factor, const Data& data) {
  Parent child{parent.factors, {}, {}};
  child.factors.push_back(factor);
  child.rows.reserve(parent.rows.size());
  child.values.reserve(parent.rows.size());
  for (size_t k = 0; k < parent.rows.size(); ++k) {
    const double value = parent.values[k] * factor(data.scaled(factor.column, parent.rows[k]));
    if (value == 0) continue;
    child.rows.push_back(parent.rows[k]);
    child.values.push_back(value);
  }
  return child;
}

class ForwardPass {
 public:
  ForwardPass(Basis& basis, const Data& data, const MarsSettings& settings)
      : basis_(basis),
        data_(data),
        settings_(settings),
        max_terms_(settings.max_terms ? settings.max_terms : default_mars_terms(data.columns.size())) {
    Parent intercept{{}, std::vector<std::uint32_t>(data.rows()), data.root_weights};
    std::iota(intercept.rows.begin(), intercept.rows.end(), 0);
    add_term(intercept);
    add_parent(std::move(intercept));
  }

  std::vector<std::vector<MarsFactor>> run(Execution& execution) {
    while (terms_.size() < max_terms_) {
      std::vector<Candidate> candidates(searches_.size());
      execution.for_each(searches_.size(), [&](size_t task, size_t) {
        // The newest searches have the whole basis to take in, so they start first.
        const size_t s = searches_.size() - 1 - task;
        if (!searches_[s]) return;
        searches_[s]->update(basis_, execution);
        candidates[s] = searches_[s]->best(terms_.size() + 2 <= max_terms_);
      });
      size_t best = 0;
      for (size_t s = 1; s < candidates.size(); ++s) {
        if (clearly_above(candidates[s].gain, candidates[best].gain)) best = s;
      }
      if (candidates.empty() || !(candidates[best].gain > kRounding * data_.total_squares)) break;
      if (!take(searches_[best]->parent(), candidates[best])) {
        // Rounding has misled this search, and would again.
        searches_[best].reset();
      } else if (candidates[best].gain < settings_.threshold * data_.total_squares) {
        break;
      }
    }
    return terms_;
  }

 private:
  bool take(const Parent& parent, const Candidate& candidate) {
    Parent child = times(parent, candidate.factor, data_);
    if (!add_term(child)) return false;
    add_parent(std::move(child));
    if (candidate.factor.sign != 0) {
      // A mirror image that the basis already spans is no new term, but it may still be a parent.
      const auto [column, knot, sign] = candidate.factor;
      Parent mirror = times(parent, {column, knot, -sign}, data_);
      if (candidate.pair) add_term(mirror);
      add_parent(std::move(mirror));
    }
    return true;
  }

  bool add_term(const Parent& term) {
    std::vector<double> values(data_.rows());
    for (size_t k = 0; k < term.rows.size(); ++k) values[term.rows[k]] = term.values[k];
    if (!basis_.add(std::move(values))) return false;
    terms_.push_back(term.factors);
    return true;
  }

  void add_parent(Parent term) {
    if (term.factors.size() >= std::min(settings_.degree, data_.columns.size())) return;
    const Parent& parent = parents_.emplace_back(std::move(term));
    for (size_t c = 0; c < data_.columns.size(); ++c) {
      const bool used = std::any_of(parent.factors.begin(), parent.factors.end(),
                                    [c](const MarsFactor& factor) { return factor.column == c; });
      if (!used && data_.columns[c].edges.size() > 1)
        searches_.push_back(std::make_unique<KnotSearch>(data_, settings_, parent, c));
    }
  }

  Basis& basis_;
  const Data& data_;
  const MarsSettings& settings_;
  size_t max_terms_;
  std::vector<std::vector<MarsFactor>> terms_;
  std::deque<Parent> parents_;
  std::vector<std::unique_ptr<KnotSearch>> searches_;
};

}  // namespace

std::vector<std::vector<MarsFactor>> grow(Basis& basis, const Data& data, const MarsSettings& settings,
                                          Execution& execution) {
  return ForwardPass(basis, data, settings).run(execution);
}

}  // namespace snell::mars

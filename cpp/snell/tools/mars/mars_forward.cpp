#include "snell/tools/mars/mars_forward.hpp"

#include <deque>
#include <numeric>

#include "snell/tools/mars/mars_influence.hpp"
#include "snell/tools/mars/mars_interactions.hpp"
#include "snell/tools/mars/mars_knots.hpp"

namespace snell::mars {
namespace {

// The best of many steps gains up to about this many times the variance of the noise, from the noise alone.
constexpr double kNoiseGain = 25;
// A product on a new first factor takes an extra term, so it must gain this many times the best plain step.
constexpr double kLookAheadMargin = 2;
// Trying a step costs about as much as starting a search. After this many refusals for each term allowed, a
// refusal ends its whole search, which keeps their cost in proportion to that of the fit.
constexpr size_t kRefusalsPerTerm = 10;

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

// The products of one factor on each column of the interaction but the one at `left_out`: a line through the
// mean, or a hinge either way at the mean or a cut. With several factors the cuts are left out, to keep their
// number small.
std::vector<std::vector<MarsFactor>> first_factors(const Interaction& interaction, size_t left_out) {
  std::vector<std::vector<MarsFactor>> products(1);
  for (size_t k = 0; k < interaction.columns.size(); ++k) {
    if (k == left_out) continue;
    const size_t column = interaction.columns[k];
    std::vector<double> cuts = interaction.cuts[k];
    const double middle = interaction.means[k];
    if (interaction.columns.size() > 2) cuts.clear();
    cuts.push_back(middle);
    std::vector<MarsFactor> choices{{column, middle, 0}};
    for (const double cut : cuts) choices.insert(choices.end(), {{column, cut, 1}, {column, cut, -1}});
    std::vector<std::vector<MarsFactor>> longer;
    for (const std::vector<MarsFactor>& product : products) {
      for (const MarsFactor& choice : choices) longer.emplace_back(product).push_back(choice);
    }
    products = std::move(longer);
  }
  return products;
}

class ForwardPass {
 public:
  ForwardPass(Basis& basis, const Data& data, const MarsSettings& settings)
      : basis_(basis),
        data_(data),
        settings_(settings),
        max_terms_(settings.max_terms ? settings.max_terms : default_mars_terms(data.columns.size())) {
    Parent intercept = product_of({});
    add_term(intercept);
    add_parent(std::move(intercept));
  }

  std::vector<std::vector<MarsFactor>> run(Execution& execution) {
    std::vector<Candidate> candidates;
    size_t refusals = 0;
    while (terms_.size() < max_terms_) {
      candidates.resize(searches_.size());
      execution.for_each(searches_.size(), [&](size_t task, size_t) {
        // The newest searches have the whole basis to take in, so they start first.
        const size_t s = searches_.size() - 1 - task;
        if (searches_[s] && searches_[s]->is_current(basis_)) return;
        candidates[s] = {};
        if (!searches_[s]) return;
        searches_[s]->update(basis_, execution);
        candidates[s] = searches_[s]->best(terms_.size() + 2 <= max_terms_);
      });
      size_t best = 0;
      for (size_t s = 1; s < candidates.size(); ++s) {
        if (clearly_above(candidates[s].gain, candidates[best].gain)) best = s;
      }
      if (candidates.empty()) break;
      if (look_ahead(candidates[best].gain, execution)) continue;
      if (!(candidates[best].gain > kRounding * data_.total_squares)) break;
      const Step step = take(searches_[best]->parent(), candidates[best]);
      if (step == Step::unsupported) {
        if (++refusals > kRefusalsPerTerm * max_terms_) {
          searches_[best].reset();
        } else {
          searches_[best]->withdraw(candidates[best].factor);
        }
        // Any other step gains less still.
        if (candidates[best].gain < settings_.threshold * data_.total_squares) break;
      } else if (step == Step::spanned) {
        // Rounding has misled this search, and would again.
        searches_[best].reset();
      } else if (candidates[best].gain < settings_.threshold * data_.total_squares) {
        break;
      }
    }
    return terms_;
  }

 private:
  enum class Step { taken, spanned, unsupported };

  Parent product_of(const std::vector<MarsFactor>& factors) const {
    Parent product{{}, std::vector<std::uint32_t>(data_.rows()), data_.root_weights};
    std::iota(product.rows.begin(), product.rows.end(), 0);
    for (const MarsFactor& factor : factors) product = times(product, factor, data_);
    return product;
  }

  // When the best step is too small to go on or to tell from noise, looks for a term that does little itself
  // but has a product that does much. Adds it as a parent, for the next step to build on, and says if it did.
  bool look_ahead(double best_gain, Execution& execution) {
    if (looks_left_ == 0 || terms_.size() + 2 > max_terms_) return false;
    const std::span<const double> fitted = basis_.projections();
    const double unexplained = data_.total_squares - dot(fitted.data(), fitted.data(), fitted.size());
    const double worthwhile = std::max(settings_.threshold, kCollinear) * data_.total_squares;
    if (unexplained < worthwhile ||
        best_gain > std::max(worthwhile, kNoiseGain * unexplained / data_.observations))
      return false;

    const Interaction found = screen_interactions(data_, basis_.residuals(), settings_.degree, execution);
    // Noise may pass for a product by chance. That is a risk to take only if the pass would otherwise end.
    const bool worth_trying = found.significant || best_gain < worthwhile;
    std::vector<std::pair<std::vector<MarsFactor>, size_t>> trials;
    for (size_t last = 0; worth_trying && last < found.columns.size(); ++last) {
      for (std::vector<MarsFactor>& factors : first_factors(found, last))
        trials.emplace_back(std::move(factors), found.columns[last]);
    }
    std::vector<double> gains(trials.size());
    execution.for_each(trials.size(), [&](size_t trial, size_t) {
      const Parent parent = product_of(trials[trial].first);
      KnotSearch search(data_, settings_, parent, trials[trial].second);
      search.update(basis_, execution);
      gains[trial] = search.best(terms_.size() + 3 <= max_terms_).gain;
    });
    size_t best = 0;
    for (size_t trial = 1; trial < gains.size(); ++trial) {
      if (clearly_above(gains[trial], gains[best])) best = trial;
    }
    if (gains.empty() || !(gains[best] > std::max(worthwhile, kLookAheadMargin * best_gain))) {
      // Steps that fit only noise will not change the answer.
      looks_left_ = 0;
      return false;
    }
    --looks_left_;
    Parent parent = product_of(trials[best].first);
    add_term(parent);
    add_parent(std::move(parent));
    return true;
  }

  Step take(const Parent& parent, const Candidate& candidate) {
    const size_t before = terms_.size();
    std::vector<Parent> children;
    children.push_back(times(parent, candidate.factor, data_));
    if (!add_term(children.back())) return Step::spanned;
    if (const auto [column, knot, sign] = candidate.factor; sign != 0) {
      // A mirror image that the basis already spans is no new term, but it may still be a parent.
      children.push_back(times(parent, {column, knot, -sign}, data_));
      if (candidate.pair) add_term(children.back());
    }
    // An end span that the user chose says how few rows may carry a term.
    if (!parent.factors.empty() && settings_.end_span == 0 && rests_on_two_rows(basis_, before, data_)) {
      basis_.keep_first(before);
      terms_.resize(before);
      return Step::unsupported;
    }
    for (Parent& child : children) add_parent(std::move(child));
    return Step::taken;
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
  size_t looks_left_ = settings_.degree > 1 ? max_terms_ : 0;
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

#include "snell/inputs/gaussian_inputs.hpp"

#include <cmath>
#include <stdexcept>

#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"

namespace snell {

void GaussianInputs::forecast(size_t step, const PathBlock& paths, Workspace& work, Rows scratch,
                              Rows out) const {
  const size_t n = paths.size;
  const Rows mean = scratch, spread = scratch.from(surprise().coordinates()), notes = out.from(law_rows());
  problem_->model().forecast(step, paths, work.draws.from(0), mean, spread);
  rank_assets(step, paths, work, mean, notes);
  for (size_t input = 0; input < random(); ++input)
    forecast_input(input, step, mean, n, work, notes, out[input]);
  surprise().fill_covariances(step, views_, varying_, spread, notes, n, work.scratch.from(0),
                              notes.from(notes_), out.from(varying_row()));
  // The lognormal law with a basket's own mean B has the mean log B - variance / 2.
  for (size_t input = 0; input < random(); ++input) {
    if (plan_.random[input].kind != RandomInput::Kind::basket || !plan_.random[input].logarithmic) continue;
    simd::arithmetic().accumulate(varying_covariance({input, input}, out), -0.5, 0, n, out[input]);
  }
  for (size_t k = 0; k < plan_.known.size(); ++k)
    fill_known(plan_.known[k], step, paths, work, out, out[random() + k]);
  for (size_t e = 0; e < edges_.size(); ++e) fill_threshold(e, step, paths, out);
  for (size_t e = edges_.size() - returning_; e < edges_.size(); ++e) fill_decay(e, step, paths, work, out);
  if (pivots()) problem_->model().forecast_pivot(step, paths, out.from(pivot_row()));
}

void GaussianInputs::realise(ConstRows forecast, const PathBlock& paths, const Workspace& work,
                             Rows out) const {
  const size_t n = paths.size;
  for (size_t k = random(); k < count(); ++k) copy(forecast[k], n, out[k]);
  if (pivots()) {
    copy(paths.state[0], n, out[0]);
    for (size_t i = 0; i < n; ++i) out[1][i] = std::sqrt(plan_.pivot + paths.state[1][i]);
    return;
  }
  const ConstRows notes = forecast.from(law_rows());
  for (size_t v = 0; v < random(); ++v) {
    surprise().realise(views_[v], notes, notes.from(notes_ + v * surprise().notes_per_view()),
                       work.draws.from(0), n, out[v]);
    simd::arithmetic().accumulate(forecast[v], 1, 0, n, out[v]);
  }
}

void GaussianInputs::condition(size_t step, ConstRows forecast, const double* pivot, size_t n,
                               Rows out) const {
  const auto [slope, variance_slope] = problem_->model().pivot_slopes(step);
  const ConstRows given = forecast.from(pivot_row());
  for (size_t r = random(); r < pivot_row(); ++r) {
    // Only the first coordinate is still random.
    r >= varying_row() && r < threshold_row() ? fill(out[r], n, 0) : copy(forecast[r], n, out[r]);
  }
  for (size_t i = 0; i < n; ++i)
    out[0][i] = given[kPivotCentre][i] + slope * (pivot[i] - given[kPivotMean][i]);
  for (size_t i = 0; i < n; ++i) out[1][i] = std::sqrt(std::max(plan_.pivot + pivot[i], 0.0));
  // Rounding can leave a pivot of 0 just below that, and no mean can take a negative variance.
  simd::arithmetic().ramp(pivot, variance_slope, 0, n, out[varying_row()]);
  simd::arithmetic().accumulate(given[kPivotBase], 1, 0, n, out[varying_row()]);
}

const Crowd& GaussianInputs::crowd() const {
  if (!crowd_) throw std::logic_error("these inputs have no crowd");
  return *crowd_;
}

size_t GaussianInputs::control_scratch_rows() const {
  if (controls() == 0) return 0;
  const size_t count = crowd().leaders() + 1;
  return count + count * (count + 1) / 2 + crowd().scratch_rows();
}

void GaussianInputs::fill_controls(size_t step, ConstRows forecast, ConstRows realised, size_t n,
                                   const Workspace& work, Rows scratch, Rows out) const {
  if (controls() == 0) return;
  const size_t last = crowd().leaders();
  const Rows moves = scratch, covariances = scratch.from(last + 1);
  const std::vector<double> fixed = covariance(step);
  size_t row = 0;
  for (size_t a = 0; a <= last; ++a) {
    copy(realised[a], n, moves[a]);
    simd::arithmetic().accumulate(forecast[a], -1, 0, n, moves[a]);
    for (size_t b = 0; b <= a; ++b, ++row) {
      const double* own = varying_covariance({a, b}, forecast);
      own == nullptr ? fill(covariances[row], n, fixed[a * random() + b]) : copy(own, n, covariances[row]);
    }
  }
  const ConstRows notes = forecast.from(law_rows());
  crowd().fill_controls({step, n, notes, notes.from(views_[last].note), forecast[last], work.draws.from(0),
                         moves, covariances, forecast[threshold_row()], edges_[0].side},
                        covariances.from(row), out);
}

void GaussianInputs::move_by_remainder(ConstRows forecast, double share, size_t n, const Workspace& work,
                                       double* scratch, Rows out) const {
  for (size_t r = 0; r < law_rows(); ++r) copy(forecast[r], n, out[r]);
  for (size_t v = 0; v < random(); ++v) {
    views_[v].project(work.draws.from(problem_->shape().shocks), forecast.from(law_rows()), n, scratch);
    simd::arithmetic().accumulate(scratch, share, 0, n, out[v]);
  }
}

void GaussianInputs::rank_assets(size_t step, const PathBlock& paths, Workspace& work, ConstRows mean,
                                 Rows notes) const {
  if (plan_.top + plan_.bottom == 0) return;
  const size_t assets = problem_->shape().assets, n = paths.size;
  const Rows own = work.scratch.from(0);
  if (plan_.contract_ranks) problem_->contract().rank_keys(step, paths, mean, own);
  const double* added = plan_.advantages.empty() ? plan_.handicaps.data() : &plan_.advantages[step * assets];
  const bool adds = !plan_.contract_ranks && !(plan_.handicaps.empty() && plan_.advantages.empty());
  for (size_t a = 0; a < assets && adds; ++a) simd::arithmetic().affine(mean[a], 1, added[a], n, own[a]);
  const ConstRows keys = plan_.contract_ranks || adds ? own : mean;
  if (plan_.top > 0) simd::assets().leaders(keys, assets, plan_.top, true, n, notes);
  if (plan_.bottom > 0) simd::assets().leaders(keys, assets, plan_.bottom, false, n, notes.from(plan_.top));
}

// An input's mean, and for a sum its notes: the weights on the coordinates' surprises.
void GaussianInputs::forecast_input(size_t input, size_t step, ConstRows mean, size_t n, Workspace& work,
                                    Rows notes, double* out) const {
  const View& view = views_[input];
  switch (plan_.random[input].kind) {
    case RandomInput::Kind::coordinate:
      return view.project(mean, notes, n, out);
    case RandomInput::Kind::rank:
      // A rank holds the key that it was ranked by, which is the mean itself and any handicap.
      if (view.first == 0 && !plan_.contract_ranks && plan_.advantages.empty())
        return copy(notes[view.note], n, out);
      return view.project(mean, notes, n, out);
    case RandomInput::Kind::basket:
      return linearise_basket(input, step, mean, n, notes, out);
    case RandomInput::Kind::crowd: {
      // The ranking has left its keys in the scratch.
      const ConstRows keys = plan_.advantages.empty() ? mean : ConstRows(work.scratch.from(0));
      return crowd().forecast(step, keys, notes, n, work.scratch.from(view.terms), notes.from(view.note),
                              out);
    }
    case RandomInput::Kind::combination:
      for (size_t c = 0; c < view.terms; ++c) fill(notes[view.note + c], n, view.shared_weights(step)[c]);
      return view.project(mean, notes, n, out);
  }
}

// With log prices of mean m and deviation s, a holding has the mean h = weight * exp(m + s^2 / 2), and the
// basket the mean B = sum of h. To first order the basket moves by the sum of h * surprise, and its logarithm
// by that over B.
void GaussianInputs::linearise_basket(size_t input, size_t step, ConstRows mean, size_t n, Rows notes,
                                      double* out) const {
  const auto& math = simd::arithmetic();
  const RandomInput& basket = plan_.random[input];
  const std::span<const double> deviations = problem_->model().law(step).deviation;
  const Rows holdings = notes.from(views_[input].note);
  fill(out, n, 0);
  for (size_t a = 0; a < basket.terms; ++a) {
    const double deviation = deviations.empty() ? 0 : deviations[a];
    math.exp(mean[a], basket.weights[a] * std::exp(deviation * deviation / 2), n, holdings[a]);
    math.accumulate(holdings[a], 1, 0, n, out);
  }
  if (!basket.logarithmic) return;
  for (size_t i = 0; i < n; ++i) out[i] = 1 / out[i];
  for (size_t a = 0; a < basket.terms; ++a) math.multiply(holdings[a], out, n, holdings[a]);
  math.log(out, n, out);
  math.affine(out, -1, 0, n, out);
}

// Null if it is the same on every path.
const double* GaussianInputs::varying_covariance(ViewPair pair, ConstRows forecast) const {
  const auto place = std::ranges::find(varying_, pair);
  return place == varying_.end() ? nullptr : forecast[varying_row() + (place - varying_.begin())];
}

void GaussianInputs::fill_known(const KnownInput& known, size_t step, const PathBlock& paths, Workspace& work,
                                ConstRows forecast, double* out) const {
  const ConstRows notes = forecast.from(law_rows());
  const size_t n = paths.size;
  const auto take_state = [&](const double* row) {
    simd::arithmetic().affine(row, known.scale, 0, n, out);
    // A running extreme may start at infinity, and an average with no fixing yet is 0.
    for (size_t i = 0; i < n; ++i) out[i] = std::abs(out[i]) < kBeyondReach ? out[i] : 0;
    for (size_t i = 0; i < n && known.logarithmic; ++i) out[i] = out[i] > 0 ? std::log(out[i]) : 0;
  };
  switch (known.kind) {
    case KnownInput::Kind::state:
      return take_state(paths.state[known.row]);
    case KnownInput::Kind::ranked_state:
      views_[known.input].project(paths.state.from(known.row), notes, n, out);
      return take_state(out);
    case KnownInput::Kind::vol:
    case KnownInput::Kind::drift:
      return fill_by_asset(known, step, n, notes, out);
    case KnownInput::Kind::correlation: {
      const Correlation& correlation = *problem_->market().fitted().law(step).correlation;
      return simd::assets().look_up(correlation.matrix().data(), notes[0], notes[1], correlation.assets(), n,
                                    out);
    }
    case KnownInput::Kind::advantage:
      return simd::assets().look_up(&plan_.advantages[step * problem_->shape().assets],
                                    notes[views_[known.input].note], nullptr, 0, n, out);
    case KnownInput::Kind::variance:
      return fill_yearly_variance(known.input, step, n, work, forecast, out);
  }
}

// Variances, volatilities and drifts are taken per year, so that a fit carries over between steps of
// different lengths.
void GaussianInputs::fill_yearly_variance(size_t input, size_t step, size_t n, Workspace& work,
                                          ConstRows forecast, double* out) const {
  const Market& market = problem_->market();
  const Surprise& fitted = market.fitted().surprise();
  const View& view = views_[input];
  const double* variance = varying_covariance({input, input}, forecast);
  if (&fitted != &surprise() && fitted.spread_rows() == 0 && view.kind == View::Kind::sum) {
    fitted.variance_of_sum(step, {}, forecast.from(law_rows() + view.note), view.terms, n,
                           work.scratch.from(0), out);
    variance = out;
  }
  simd::arithmetic().affine(variance, 1 / (market.time(step + 1) - market.time(step)), 0, n, out);
}

// An asset's volatility is s / sqrt(dt), and the growth rate of its mean is (drift + s^2 / 2) / dt. A sum
// gets their average by its own weights.
void GaussianInputs::fill_by_asset(const KnownInput& known, size_t step, size_t n, ConstRows notes,
                                   double* out) const {
  const Market& market = problem_->market();
  const StepLaw law = market.fitted().law(step);
  const double dt = market.time(step + 1) - market.time(step);
  std::vector<double> table(law.deviation.size());
  for (size_t a = 0; a < table.size(); ++a) {
    const double deviation = law.deviation[a];
    table[a] = known.kind == KnownInput::Kind::vol ? deviation / std::sqrt(dt)
                                                   : (law.drift[a] + deviation * deviation / 2) / dt;
  }
  const View& view = views_[known.input];
  if (view.kind == View::Kind::rank) {
    simd::assets().look_up(table.data(), notes[view.note], nullptr, 0, n, out);
  } else {
    simd::arithmetic().transform(table.data(), 1, table.size(), notes.from(view.note), n, {out, 0});
  }
}

void GaussianInputs::fill_threshold(size_t edge, size_t step, const PathBlock& paths, Rows forecast) const {
  const auto& math = simd::arithmetic();
  const EdgeChoice& choice = plan_.edges[edge];
  const size_t n = paths.size;
  double* out = forecast[threshold_row() + edge];
  if (!levels_[edge]) {
    fill(out, n, choice.values[step]);
    if (choice.moves_with >= 0) math.accumulate(forecast[choice.moves_with], 1, 0, n, out);
    return;
  }
  const AssetPicker pick = [&](ConstRows rows, double* picked) {
    const View& view = views_[choice.input];
    view.kind == View::Kind::rank&& view.first == 0 ? view.project(rows, forecast.from(law_rows()), n, picked)
                                                    : copy(rows[0], n, picked);
  };
  const bool logarithmic = edges_[edge].exponential;
  if (const std::optional<double> price = levels_[edge](step, paths, pick, out)) {
    if (std::isnan(*price)) return fill(out, n, choice.side * kBeyondReach);
    return fill(out, n, logarithmic ? std::log(std::max(*price, 1 / kBeyondReach)) : *price);
  }
  if (!logarithmic) return;
  math.ramp(out, 1, 0, n, out);
  math.affine(out, 1, 1 / kBeyondReach, n, out);
  math.log(out, n, out);
}

// The bridge's formula gives decay = 2 * (today's distance from the threshold) / variance.
void GaussianInputs::fill_decay(size_t edge, size_t step, const PathBlock& paths, Workspace& work,
                                Rows forecast) const {
  const auto& math = simd::arithmetic();
  const size_t input = edges_[edge].input, n = paths.size;
  double* decay = forecast[decay_row(edge)];
  if (spots_[edge]) {
    spots_[edge](step, paths, work, decay);
    math.affine(decay, 1 / problem_->shape().unit, 0, n, decay);
    if (edges_[edge].exponential) math.log(decay, n, decay);
  } else {
    views_[input].project(paths.state.from(0), forecast.from(law_rows()), n, decay);
  }
  math.accumulate(forecast[threshold_row() + edge], -1, 0, n, decay);
  math.ramp(decay, 2 * edges_[edge].side, 0, n, decay);
  if (const double* variance = varying_covariance({input, input}, forecast)) {
    for (size_t i = 0; i < n; ++i) decay[i] /= variance[i] + 1 / kBeyondReach;
  } else {
    math.affine(decay, 1 / (covariance(step)[input * (random() + 1)] + 1 / kBeyondReach), 0, n, decay);
  }
}

}  // namespace snell

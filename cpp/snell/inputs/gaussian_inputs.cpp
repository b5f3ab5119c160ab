#include "snell/inputs/gaussian_inputs.hpp"

#include <cmath>

#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"

namespace snell {

size_t GaussianInputs::scratch_rows() const {
  const ModelShape& shape = problem_->shape();
  return shape.state * (1 + (loadings_ ? shape.shocks : 1));
}

std::vector<double> GaussianInputs::covariance(size_t step) const {
  const size_t size = random();
  std::vector<double> matrix(size * size);
  if (loadings_) return matrix;
  const StepLaw law = problem_->model().law(step);
  const auto between = [&](size_t i, size_t j) {
    return law.deviation[i] * law.deviation[j] * (*law.correlation)(i, j);
  };
  if (size == 1 && views_[0].geometric) {
    const std::vector<double>& weights = views_[0].weights;
    for (size_t i = 0; i < weights.size(); ++i) {
      for (size_t j = 0; j < weights.size(); ++j) matrix[0] += weights[i] * weights[j] * between(i, j);
    }
    return matrix;
  }
  for (size_t a = 0; a < size; ++a) {
    for (size_t b = 0; b < size; ++b) {
      if (views_[a].kind == View::sum || views_[b].kind == View::sum) continue;
      // Where ranks have a constant covariance, any two assets show it.
      matrix[a * size + b] = views_[a].kind == View::rank ? between(0, a == b ? 0 : 1) : between(a, b);
    }
  }
  for (const auto& [a, b] : varying_) matrix[a * size + b] = matrix[b * size + a] = 0;
  return matrix;
}

void GaussianInputs::forecast(size_t step, const PathBlock& paths, Workspace& work, Rows scratch,
                              Rows out) const {
  const ModelShape& shape = problem_->shape();
  const size_t n = paths.size;
  const Rows mean = scratch, rest = scratch.from(shape.state), own = out.from(law_rows());
  const StepLaw law = problem_->model().law(step);
  problem_->model().forecast(step, paths, work.shocks.from(0), mean, rest);
  rank_assets(step, paths, work, mean, own);
  const bool by_price = problem_->underlyings().front().terms().averaging != Averaging::before;
  for (size_t v = 0; v < views_.size(); ++v) {
    const View& view = views_[v];
    if (view.kind == View::sum) {
      weigh(view, law, mean, n, own, out[v]);
    } else if (view.kind == View::rank && by_price) {
      copy(own[view.index], n, out[v]);
    } else {
      project(view, mean, own, n, out[v]);
    }
    for (size_t s = 0; s < shape.shocks && loadings_; ++s) {
      project(view, {rest[s], rest.stride * shape.shocks}, own, n, own[loadings_row_ + v * shape.shocks + s]);
    }
  }
  covary(law, n, work, rest, out);
  for (size_t k = 0; k < known_.size(); ++k) note(known_[k], step, paths, work, rest, out, out[random() + k]);
  for (size_t e = 0; e < edges_.size(); ++e) threshold(e, step, paths, own, out[threshold_row() + e]);
  for (size_t e = edges_.size() - returning_; e < edges_.size(); ++e) fill_decay(e, step, paths, work, out);
}

void GaussianInputs::realise(ConstRows forecast, size_t n, const Workspace& work, Rows out) const {
  const ConstRows own = forecast.from(law_rows()), shocks = work.shocks.from(0);
  const size_t count = problem_->shape().shocks;
  for (size_t v = 0; v < views_.size(); ++v) {
    if (loadings_) {
      simd::arithmetic().inner(own.from(loadings_row_ + v * count), shocks, count, n, out[v]);
    } else {
      project(views_[v], shocks, own, n, out[v]);
    }
    simd::arithmetic().accumulate(forecast[v], 1, 0, n, out[v]);
  }
  for (size_t k = random(); k < this->count(); ++k) copy(forecast[k], n, out[k]);
}

void GaussianInputs::rank_assets(size_t step, const PathBlock& paths, Workspace& work, ConstRows mean,
                                 Rows own) const {
  if (top_ + bottom_ == 0) return;
  const size_t assets = problem_->shape().assets, n = paths.size;
  const Underlying& on = problem_->underlyings().front();
  ConstRows keys = mean;
  if (on.terms().averaging == Averaging::before) {
    // Each asset's sum of fixings, were its price to stay put for half of those to come.
    const double ahead = std::max((on.count(problem_->last()) - on.count(step)) / 2, 1.0);
    for (size_t a = 0; a < assets; ++a) {
      asset_price(problem_->shape(), mean[a], n, work.scratch[a]);
      simd::arithmetic().accumulate(paths.state[on.first_row() + a], on.count(step) / ahead, 0, n,
                                    work.scratch[a]);
    }
    keys = work.scratch.from(0);
  }
  if (top_ > 0) simd::assets().leaders(keys, assets, top_, true, n, own);
  if (bottom_ > 0) simd::assets().leaders(keys, assets, bottom_, false, n, own.from(top_));
}

// A sum's mean, and its weights on the assets' surprises.
void GaussianInputs::weigh(const View& view, const StepLaw& law, ConstRows mean, size_t n, Rows own,
                           double* out) const {
  const auto& math = simd::arithmetic();
  const size_t assets = view.weights.size();
  const Rows weights = own.from(view.index);
  if (view.geometric || !problem_->shape().logarithmic) {
    for (size_t a = 0; a < assets; ++a) fill(weights[a], n, view.weights[a]);
    math.inner(weights, mean, assets, n, out);
    return;
  }
  fill(out, n, 0);
  for (size_t a = 0; a < assets; ++a) {
    math.exp(mean[a], view.weights[a] * std::exp(law.deviation[a] * law.deviation[a] / 2), n, weights[a]);
    math.accumulate(weights[a], 1, 0, n, out);
  }
  if (!view.logarithmic) return;
  for (size_t i = 0; i < n; ++i) out[i] = 1 / out[i];
  for (size_t a = 0; a < assets; ++a) math.multiply(weights[a], out, n, weights[a]);
  math.log(out, n, out);
  math.affine(out, -1, 0, n, out);
}

// What a view shows of rows that go by coordinate.
void GaussianInputs::project(const View& view, ConstRows rows, ConstRows own, size_t n, double* out) const {
  if (view.kind == View::coordinate) {
    copy(rows[view.index], n, out);
  } else if (view.kind == View::rank) {
    simd::assets().gather(rows, own[view.index], n, out);
  } else {
    simd::arithmetic().inner(own.from(view.index), rows, view.weights.size(), n, out);
  }
}

void GaussianInputs::covary(const StepLaw& law, size_t n, Workspace& work, Rows scratch, Rows out) const {
  const auto& math = simd::arithmetic();
  const size_t assets = problem_->shape().assets, shocks = problem_->shape().shocks;
  const ConstRows own = out.from(law_rows());
  for (size_t k = 0; k < varying_.size(); ++k) {
    const auto [a, b] = varying_[k];
    double* entry = out[varying_row() + k];
    if (loadings_) {
      math.inner(own.from(loadings_row_ + a * shocks), own.from(loadings_row_ + b * shocks), shocks, n,
                 entry);
    } else if (views_[a].kind == View::rank) {
      simd::assets().look_up(law.correlation->matrix().data(), own[a], own[b], assets, n, entry);
      for (const size_t rank : {a, b}) {
        simd::assets().look_up(law.deviation.data(), own[rank], nullptr, 0, n, work.scratch[0]);
        math.multiply(entry, work.scratch[0], n, entry);
      }
    } else {
      // Sums come last among the views. Each asset's covariance with this one serves the whole of its row.
      if (b == 0) {
        for (size_t i = 0; i < assets; ++i)
          math.affine(own[views_[a].index + i], law.deviation[i], 0, n, work.scratch[i]);
        law.correlation->multiply(work.scratch.from(0), n, scratch);
        for (size_t i = 0; i < assets; ++i) math.affine(scratch[i], law.deviation[i], 0, n, scratch[i]);
      }
      project(views_[b], scratch, own, n, entry);
      // The lognormal law with the basket's own mean.
      if (a == b && views_[a].logarithmic && !views_[a].geometric) math.accumulate(entry, -0.5, 0, n, out[a]);
    }
  }
}

// Null if it is the same on every path.
const double* GaussianInputs::varying_variance(size_t view, ConstRows forecast) const {
  const auto place = std::ranges::find(varying_, std::pair{view, view});
  return place == varying_.end() ? nullptr : forecast[varying_row() + (place - varying_.begin())];
}

void GaussianInputs::note(const Known& known, size_t step, const PathBlock& paths, Workspace& work,
                          Rows scratch, ConstRows forecast, double* out) const {
  const auto& math = simd::arithmetic();
  const ModelShape& shape = problem_->shape();
  const StepLaw law = problem_->fitted().law(step);
  const ConstRows own = forecast.from(law_rows());
  const size_t n = paths.size;
  if (known.kind == Known::average) {
    if (known.by_rank) project(views_[known.view], paths.state.from(known.row), own, n, out);
    math.affine(known.by_rank ? out : paths.state[known.row], 1 / shape.unit, 0, n, out);
    if (!plain_ || !shape.logarithmic) return;
    for (size_t i = 0; i < n; ++i) out[i] = out[i] > 0 ? std::log(out[i]) : 0;
    return;
  }
  if (known.kind == Known::correlation) {
    simd::assets().look_up(law.correlation->matrix().data(), own[0], own[1], shape.assets, n, out);
    return;
  }
  // The others are taken per year, so that a fit carries over between steps of different lengths.
  const double dt = problem_->date(step + 1).time - problem_->date(step).time;
  const View& view = views_[known.view];
  if (known.kind == Known::variance) {
    const double* variance = varying_variance(known.view, forecast);
    if (&problem_->fitted() != &problem_->model()) {
      for (size_t a = 0; a < shape.assets; ++a)
        math.affine(own[view.index + a], law.deviation[a], 0, n, work.scratch[a]);
      law.correlation->multiply(work.scratch.from(0), n, scratch);
      math.inner(work.scratch.from(0), scratch, shape.assets, n, out);
      variance = out;
    }
    math.affine(variance, 1 / dt, 0, n, out);
    return;
  }
  std::vector<double> table(shape.assets);
  for (size_t a = 0; a < shape.assets; ++a) {
    const double deviation = law.deviation[a];
    table[a] = known.kind == Known::vol ? deviation / std::sqrt(dt)
                                        : (law.drift[a] + deviation * deviation / 2) / dt;
  }
  if (view.kind == View::rank) {
    simd::assets().look_up(table.data(), own[view.index], nullptr, 0, n, out);
  } else {
    math.transform(table.data(), 1, shape.assets, own.from(view.index), n, work.scratch.from(0));
    copy(work.scratch[0], n, out);
  }
}

void GaussianInputs::threshold(size_t edge, size_t step, const PathBlock& paths, ConstRows own,
                               double* out) const {
  const auto& [underlying, level, barrier] = levels_[edge];
  const View& view = views_[edges_[edge].input];
  const size_t n = paths.size;
  const Date& end = problem_->date(step + 1);
  if (barrier && !(edges_[edge].returning ? end.bridged : end.watch)) {
    fill(out, n, edges_[edge].side * kBeyondReach);
    return;
  }
  // A lone asset may be held in any amount, even a negative one; its edge then only loses its use.
  const bool scaled = problem_->shape().assets == 1 && underlying->terms().reduction == Reduction::basket;
  const double cash = problem_->model().law(step).cash, amount = scaled ? underlying->terms().weights[0] : 1;
  const double slope = 1 / (amount * problem_->shape().unit), shift = cash / problem_->shape().unit;
  if (underlying->rows() == 0) {
    const double price = slope * level + shift;
    fill(out, n, view.logarithmic ? std::log(std::max(price, 1 / kBeyondReach)) : price);
    return;
  }
  // The price at which the fixings still to come would bring the average to the level when it next matters.
  size_t date = step + 1;
  while (!barrier && !problem_->date(date).exercise) ++date;
  const double done = underlying->count(step), all = underlying->count(date);
  const double ahead = std::max(all - done, 1e-12);
  if (underlying->rows() > 1) project(view, paths.state.from(underlying->first_row()), own, n, out);
  const double* average = underlying->rows() > 1 ? out : paths.state[underlying->first_row()];
  simd::arithmetic().affine(average, -slope * done / ahead, slope * level * all / ahead + shift, n, out);
  if (!view.logarithmic) return;
  simd::arithmetic().ramp(out, 1, 0, n, out);
  simd::arithmetic().affine(out, 1, 1 / kBeyondReach, n, out);
  simd::arithmetic().log(out, n, out);
}

// The bridge's formula gives decay = 2 * (today's distance from the threshold) / variance.
void GaussianInputs::fill_decay(size_t edge, size_t step, const PathBlock& paths, Workspace& work,
                                Rows forecast) const {
  const auto& math = simd::arithmetic();
  const size_t input = edges_[edge].input, n = paths.size;
  const View& view = views_[input];
  double* decay = forecast[decay_row(edge)];
  if (view.kind == View::sum) {
    levels_[edge].underlying->spot(paths, work.scratch.from(0), decay);
    math.affine(decay, 1 / problem_->shape().unit, 0, n, decay);
    if (view.logarithmic) math.log(decay, n, decay);
  } else {
    project(view, paths.state.from(0), forecast.from(law_rows()), n, decay);
  }
  math.accumulate(forecast[threshold_row() + edge], -1, 0, n, decay);
  math.ramp(decay, 2 * edges_[edge].side, 0, n, decay);
  if (const double* variance = varying_variance(input, forecast)) {
    for (size_t i = 0; i < n; ++i) decay[i] /= variance[i] + 1 / kBeyondReach;
  } else {
    math.affine(decay, 1 / (covariance(step)[input * (random() + 1)] + 1 / kBeyondReach), 0, n, decay);
  }
}

}  // namespace snell

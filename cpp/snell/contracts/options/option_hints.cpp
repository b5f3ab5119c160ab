// What an option tells the methods that fit it.
#include <cmath>
#include <limits>

#include "snell/contracts/options/option.hpp"
#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {
namespace {

// With no fixing to come, this keeps a division finite and puts the level out of any price's reach.
constexpr double kFewestFixings = 1e-12;

}  // namespace

Quantity Option::quantity(std::string_view name) const {
  if (name == "payoff") return std::bind_front(&Option::intrinsic, this);
  for (const auto& [own, underlying] :
       {std::pair{std::string("underlying"), &underlyings_.front()}, {"watched", &underlyings_.back()}}) {
    if (name != own && name != own + " spot") continue;
    const auto read = name == own ? &Underlying::value : &Underlying::spot;
    return [read, on = underlying](size_t, const PathBlock& paths, Workspace& work, double* out) {
      (on->*read)(paths, work.scratch.from(0), out);
    };
  }
  return Contract::quantity(name);
}

// The price at the end of the step that brings an underlying to a level by the date `due`. For an average of
// `all` fixings by then, of which `done` are taken, that is the price at which all the others would do so:
//   price = (level * all - average * done) / (all - done).
// The model's forecast is of the price before a dividend, so that is added.
std::optional<double> Option::price_at(const Underlying& underlying, double level, size_t step, size_t due,
                                       const PathBlock& paths, const AssetPicker& pick, double* out) const {
  const ModelShape& shape = market().shape();
  // A lone asset may be held in any amount, even a negative one; its edge then only loses its use.
  const bool scaled = shape.assets == 1 && underlying.terms().reduction == Reduction::basket;
  const double amount = scaled ? underlying.terms().weights[0] : 1;
  const double slope = 1 / (amount * shape.unit), dividend = market().model().law(step).cash / shape.unit;
  if (underlying.rows() == 0) return slope * level + dividend;
  const double done = underlying.count(step), all = underlying.count(due);
  const double ahead = std::max(all - done, kFewestFixings);
  if (underlying.rows() > 1) pick(paths.state.from(underlying.first_row()), out);
  const double* average = underlying.rows() > 1 ? out : paths.state[underlying.first_row()];
  simd::arithmetic().affine(average, -slope * done / ahead, slope * level * all / ahead + dividend,
                            paths.size, out);
  return {};
}

Level Option::level(std::string_view name) const {
  if (name == "strike") {
    return [this](size_t step, const PathBlock& paths, const AssetPicker& pick, double* out) {
      size_t due = step + 1;
      while (underlyings_.front().rows() > 0 && !is_open(due)) ++due;
      return price_at(underlyings_.front(), payoff_.strike, step, due, paths, pick, out);
    };
  }
  for (const auto& [own, value] :
       {std::pair{std::string("lower"), barrier_.lower}, {"upper", barrier_.upper}}) {
    if (!has_barrier_ || (name != own && name != own + " bridged")) continue;
    return [this, at = value, counts = name == own ? &Watch::on_date : &Watch::bridged](
               size_t step, const PathBlock& paths, const AssetPicker& pick,
               double* out) -> std::optional<double> {
      if (!(barrier_.watches[step + 1].*counts)) return std::numeric_limits<double>::quiet_NaN();
      return price_at(underlyings_.back(), at, step, step + 1, paths, pick, out);
    };
  }
  return Contract::level(name);
}

// Where each asset has an average of its own: its sum of fixings, were its price to stay put for half of
// those to come, over that half.
void Option::rank_keys(size_t step, const PathBlock& paths, ConstRows forecast, Rows out) const {
  const Underlying& on = underlyings_.front();
  if (on.terms().averaging != Averaging::before) return Contract::rank_keys(step, paths, forecast, out);
  const double ahead = std::max((on.count(market().last()) - on.count(step)) / 2, 1.0);
  for (size_t a = 0; a < market().shape().assets; ++a) {
    asset_price(market().shape(), forecast[a], paths.size, out[a]);
    simd::arithmetic().accumulate(paths.state[on.first_row() + a], on.count(step) / ahead, 0, paths.size,
                                  out[a]);
  }
}

bool Option::unbounded() const { return market().shape().logarithmic && payoff_.kind == PayoffKind::call; }

double Option::distance_to_the_money(const PathBlock& paths, Workspace& work) const {
  if (payoff_.function || !market().shape().logarithmic) return 0;
  underlyings_.front().spot(paths, work.scratch.from(0), work.scratch[2]);
  const double spot = work.scratch[2][0];
  const bool out = spot > 0 && payoff_.strike > 0 && payoff_.side() * (spot - payoff_.strike) < 0;
  return out ? std::log(payoff_.strike / spot) : 0;
}

// A new fixing joins an average with the weight 1 / count. One average of several assets takes them alike.
std::vector<double> Option::update_weights(size_t row, size_t step) const {
  const size_t assets = market().shape().assets;
  for (const Underlying& underlying : underlyings_) {
    if (row < underlying.first_row() || row >= underlying.first_row() + underlying.rows()) continue;
    const double kept = underlying.count(step) / std::max(underlying.count(step + 1), 1.0);
    std::vector<double> weights{kept};
    for (size_t a = 0; a < assets; ++a) {
      const double own = row == underlying.first_row() + a ? 1 : 0;
      weights.push_back((1 - kept) * (underlying.rows() == 1 ? 1 / static_cast<double>(assets) : own));
    }
    return weights;
  }
  return Contract::update_weights(row, step);
}

}  // namespace snell

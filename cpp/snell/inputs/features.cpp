#include "snell/inputs/features.hpp"

#include <cmath>

#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"

namespace snell {
namespace {

// Up to this many assets each have a feature.
constexpr size_t kFewAssets = 5;

StepLaw law_after(const Problem& problem, size_t date) {
  return problem.fitted().law(std::min(date, problem.last() - 1));
}

}  // namespace

Features::Features(const Problem& problem, size_t count, BlockFunction function) : problem_(&problem) {
  add(count,
      [&problem, function = std::move(function)](size_t date, const PathBlock& paths, Workspace&, Rows out) {
        function(problem.date(date).time, paths.state.from(0), paths.size, out);
      });
}

Features::Features(const Problem& problem) : problem_(&problem) {
  const ModelShape& shape = problem.shape();
  const Underlying &on = problem.underlyings().front(), &watched = problem.underlyings().back();
  if (on.terms().averaging == Averaging::after) add_value(on, true);
  add_assets(on);
  for (size_t row = shape.assets; row < shape.state - (shape.deflator ? 1 : 0); ++row) {
    add(1, [row](size_t, const PathBlock& paths, Workspace&, Rows out) {
      copy(paths.state[row], paths.size, out[0]);
    });
  }
  if (&watched != &on && (shape.assets > 1 || watched.rows() > 0)) add_value(watched, true);
}

void Features::add_assets(const Underlying& on) {
  const Problem& problem = *problem_;
  const size_t assets = problem.shape().assets, few = std::min(assets, kFewAssets);
  const UnderlyingTerms& terms = on.terms();
  if (problem.payoff_terms().function) {
    add(1, [&problem](size_t date, const PathBlock& paths, Workspace& work, Rows out) {
      problem.intrinsic(date, paths, work, out[0]);
    });
    if (assets > 2 * kFewAssets) {
      add_order_statistics(3, true, nullptr);
      add_order_statistics(3, false, nullptr);
    } else if (problem.traits().symmetric) {
      add_order_statistics(assets, true, nullptr);
    } else {
      for (size_t a = 0; a < assets; ++a) add_price(a);
    }
  } else if (on.ranked()) {
    const bool each = terms.averaging == Averaging::before;
    add_order_statistics(each ? std::min<size_t>(assets, 3) : few, terms.reduction == Reduction::max,
                         each ? &on : nullptr);
  } else {
    add_value(on, false);
    // The geometric mean of lognormal assets is a state by itself.
    if (assets == 1 || (terms.reduction == Reduction::geometric && problem.shape().logarithmic)) return;
    if (assets > kFewAssets && problem.shape().logarithmic) {
      add_basket_moments(on);
      return;
    }
    // The basket stands in for its heaviest asset.
    size_t heaviest = 0;
    for (size_t a = 0; a < terms.weights.size(); ++a) {
      if (std::abs(terms.weights[a]) > std::abs(terms.weights[heaviest])) heaviest = a;
    }
    for (size_t a = 0; a < assets && assets <= 2 * kFewAssets; ++a) {
      if (a != heaviest) add_price(a);
    }
  }
}

void Features::add(size_t rows, Part part) {
  parts_.emplace_back(count_, std::move(part));
  count_ += rows;
}

void Features::add_value(const Underlying& underlying, bool averaged) {
  add(1, [&underlying, averaged](size_t, const PathBlock& paths, Workspace& work, Rows out) {
    if (averaged) {
      underlying.value(paths, work.scratch.from(0), out[0]);
    } else {
      underlying.spot(paths, work.scratch.from(0), out[0]);
    }
  });
}

void Features::add_price(size_t asset) {
  add(1, [shape = problem_->shape(), asset](size_t, const PathBlock& paths, Workspace&, Rows out) {
    asset_price(shape, paths.state[asset], paths.size, out[0]);
  });
}

// Ranking forgets which asset leads, so with unequal assets the leaders' volatilities and drifts are features
// too.
void Features::add_order_statistics(size_t keep, bool largest, const Underlying* averages) {
  const Problem& problem = *problem_;
  const size_t vols = problem.traits().unequal_vols ? std::min<size_t>(keep, 2) : 0;
  const size_t drifts = problem.traits().unequal_drifts ? 1 : 0, prices = averages != nullptr ? keep : 0;
  add(keep + prices + vols + drifts,
      [=, &problem](size_t date, const PathBlock& paths, Workspace&, Rows out) {
        const auto& kernels = simd::assets();
        const size_t n = paths.size;
        const ConstRows keys = paths.state.from(averages != nullptr ? averages->first_row() : 0);
        kernels.leaders(keys, problem.shape().assets, keep, largest, n, out);
        const Rows rest = out.from(keep + prices);
        for (size_t r = 0; r < vols + drifts; ++r) {
          const StepLaw law = law_after(problem, date);
          kernels.look_up((r < vols ? law.deviation : law.drift).data(), out[r < vols ? r : 0], nullptr, 0, n,
                          rest[r]);
        }
        for (size_t r = 0; r < keep; ++r) {
          if (averages != nullptr) kernels.gather(paths.state.from(0), out[r], n, out[prices + r]);
          asset_price(problem.shape(), out[prices + r], n, out[prices + r]);
        }
      });
}

// A large basket behaves like one asset whose variance and drift depend on which members have grown.
void Features::add_basket_moments(const Underlying& basket) {
  const Problem& problem = *problem_;
  const bool drifts = problem.traits().unequal_drifts;
  add(drifts ? 2 : 1,
      [&problem, &basket, drifts](size_t date, const PathBlock& paths, Workspace& work, Rows out) {
        const auto& math = simd::arithmetic();
        const size_t n = paths.size;
        const StepLaw law = law_after(problem, date);
        double* holding = work.scratch[0];
        fill(out[0], n, 0);
        if (drifts) fill(out[1], n, 0);
        for (size_t a = 0; a < problem.shape().assets; ++a) {
          const double variance = law.deviation[a] * law.deviation[a];
          math.exp(paths.state[a], basket.terms().weights[a], n, holding);
          if (drifts) math.accumulate(holding, law.drift[a] + variance / 2, 0, n, out[1]);
          math.multiply(holding, holding, n, holding);
          math.accumulate(holding, variance, 0, n, out[0]);
        }
      });
}

void Features::compute(size_t date, const PathBlock& paths, Workspace& work, Rows out) const {
  for (const auto& [first, part] : parts_) part(date, paths, work, out.from(first));
}

}  // namespace snell

#include "snell/regression/gauss_newton.hpp"

#include <numeric>

namespace snell {
namespace {

// A task takes the products of this many pairs of rows, which then stay in the first cache.
constexpr size_t kPairsPerTask = 18;

}  // namespace

double ProductSums::operator()(size_t row, size_t column) const {
  const float* first = sums_[row] + column * lanes_;
  return std::reduce(first, first + lanes_, 0.0);
}

// The unknowns are in the order of `RidgeSamples::fill_fixed_terms`, and then come the ridges.
void GaussNewtonMatrix::reset(const RidgeSamples& samples, size_t ridges, size_t tiles) {
  samples_ = &samples;
  ridges_ = ridges;
  tiles_ = tiles;
  gates_ = {0};
  lone_.clear();
  size_t unknown = samples.width();
  const auto add_gate = [&] {
    gates_.push_back(unknown);
    lone_.push_back(unknown + samples.width());
    unknown += samples.width() + 1;
  };
  for (size_t e = 0; e < samples.edges(); ++e) add_gate();
  while (unknown < samples.fixed_terms()) lone_.push_back(unknown++);
  for (size_t j = 0; j < ridges; ++j) add_gate();
  kept_.resize(std::max(kept_.size(), tiles * rows() * simd::kFitTile));
}

void GaussNewtonMatrix::keep(size_t place, size_t index, simd::ConstFloatRows fixed_terms,
                             simd::ConstFloatRows slopes, simd::ConstFloatRows bends) {
  const simd::ConstFloatRows x = samples_->tile(index);
  const simd::FloatRows out{&kept_[place * rows() * simd::kFitTile], simd::kFitTile};
  size_t row = 0;
  const auto append = [&](const float* values) { std::copy_n(values, simd::kFitTile, out[row++]); };
  std::fill_n(out[row++], simd::kFitTile, 1.F);
  for (size_t e = 0; e < samples_->edges(); ++e) append(x[samples_->mask_row(e)]);
  for (size_t j = 0; j < ridges_; ++j) append(slopes[j]);
  for (size_t k = 0; k < lone_.size() - ridges_; ++k) append(fixed_terms[lone_[k]]);
  for (size_t j = 0; j < ridges_; ++j) append(bends[j]);
  for (size_t a = 0; a < samples_->width(); ++a) append(x[a]);
  for (size_t a = 0; a < samples_->width(); ++a) {
    for (size_t b = 0; b <= a; ++b) simd::fitting().product(x[a], x[b], out[row++]);
  }
}

ProductSums GaussNewtonMatrix::sum(std::span<const Pair> pairs, size_t first_column, size_t columns,
                                   Execution& execution) const {
  ProductSums sums(pairs.size(), columns);
  BlockOf<float> products(pairs.size(), simd::kFitTile);
  for (size_t place = 0; place < tiles_; ++place) {
    execution.check();
    const simd::ConstFloatRows tile{&kept_[place * rows() * simd::kFitTile], simd::kFitTile};
    for (size_t k = 0; k < pairs.size(); ++k)
      simd::fitting().product(tile[pairs[k].first], tile[pairs[k].second], products[k]);
    sums.add(products.from(0), tile.from(first_column));
  }
  return sums;
}

void GaussNewtonMatrix::enter(size_t one, size_t other, double sum, Rows matrix) const {
  matrix[std::max(one, other)][std::min(one, other)] =
      sum * static_cast<double>(samples_->tiles()) / static_cast<double>(tiles_);
}

void GaussNewtonMatrix::multiply_gates(std::span<const Pair> pairs, Rows matrix, Execution& execution) const {
  const ProductSums sums = sum(pairs, square_row(), rows() - square_row(), execution);
  for (size_t k = 0; k < pairs.size(); ++k) {
    const size_t one = gates_[pairs[k].first], other = gates_[pairs[k].second];
    for (size_t a = 0, square = 0; a < samples_->width(); ++a) {
      for (size_t b = 0; b <= a; ++b) {
        const double total = sums(k, square++);
        enter(one + a, other + b, total, matrix);
        enter(one + b, other + a, total, matrix);
      }
    }
  }
}

// Each pair makes one unknown's derivative: a gate and an entry of x, or the first gate and a lone one.
void GaussNewtonMatrix::multiply_lone(std::span<const Pair> pairs, Rows matrix, Execution& execution) const {
  // Of two lone derivatives, the later takes the product.
  const auto columns = [&](Pair pair) {
    return pair.second < input_row() ? pair.second - lone_row() + 1 : lone_.size();
  };
  const ProductSums sums = sum(pairs, lone_row(), columns(pairs.back()), execution);
  for (size_t k = 0; k < pairs.size(); ++k) {
    const auto [gate, row] = pairs[k];
    const size_t unknown = row < input_row() ? lone_[row - lone_row()] : gates_[gate] + row - input_row();
    for (size_t c = 0; c < columns(pairs[k]); ++c) enter(unknown, lone_[c], sums(k, c), matrix);
  }
}

void GaussNewtonMatrix::multiply(Rows matrix, Execution& execution) const {
  std::vector<Pair> gates, unknowns;
  for (size_t row = lone_row(); row < input_row(); ++row) unknowns.push_back({0, row});
  for (size_t gate = 0; gate < gates_.size(); ++gate) {
    for (size_t other = 0; other <= gate; ++other) gates.push_back({gate, other});
    for (size_t row = input_row(); row < square_row(); ++row) unknowns.push_back({gate, row});
  }
  const auto part = [](std::span<const Pair> pairs, size_t task) {
    return pairs.subspan(task * kPairsPerTask, std::min(kPairsPerTask, pairs.size() - task * kPairsPerTask));
  };
  const size_t gate_tasks = pieces(gates.size(), kPairsPerTask);
  execution.for_each(gate_tasks + pieces(unknowns.size(), kPairsPerTask), [&](size_t task, size_t) {
    task < gate_tasks ? multiply_gates(part(gates, task), matrix, execution)
                      : multiply_lone(part(unknowns, task - gate_tasks), matrix, execution);
  });
}

}  // namespace snell

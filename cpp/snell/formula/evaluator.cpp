#include "snell/formula/evaluator.hpp"

#include <array>
#include <cmath>
#include <limits>

#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"

namespace snell {

Operand Evaluator::operator()(size_t node, size_t asset) const {
  const Formulas::Slot& slot = formulas_->slot(node);
  const size_t row = slot.first + (formulas_->node(node).width > 1 ? asset : 0);
  if (!slot.by_path) return {&shared_[row * simd::kLanes], 0};
  return Operand::row(slot.fact ? facts_[row] : work_[row]);
}

void Evaluator::open(const Formulas& formulas, size_t date) {
  formulas_ = &formulas;
  date_ = date;
  for (const size_t node : formulas.date_pass()) compute_shared(node, nullptr);
}

void Evaluator::use_facts(ConstRows facts, size_t n) {
  facts_ = facts;
  n_ = n;
}

void Evaluator::find_facts(const Market& market, const PathBlock& paths, Rows facts) {
  use_facts(facts, paths.size);
  for (const size_t k : formulas_->path_pass()) {
    const Node& node = formulas_->node(k);
    const Formulas::Slot& slot = formulas_->slot(k);
    const Rows out = slot.fact ? facts.from(slot.first) : work_.from(slot.first);
    node.operands.empty() ? read_path(node, market, paths, out) : combine(node, n_, out);
  }
}

void Evaluator::run(std::span<const size_t> nodes, const double* mode) {
  for (const size_t k : nodes) {
    const Formulas::Slot& slot = formulas_->slot(k);
    slot.by_path ? combine(formulas_->node(k), n_, work_.from(slot.first)) : compute_shared(k, mode);
  }
}

// A shared number goes through the same kernels as a row, and so has the same rounding.
void Evaluator::compute_shared(size_t k, const double* mode) {
  const Node& node = formulas_->node(k);
  const Rows out{&shared_[formulas_->slot(k).first * simd::kLanes], simd::kLanes};
  if (!node.operands.empty()) return combine(node, simd::kLanes, out);
  for (size_t a = 0; a < node.width; ++a) {
    const double value = node.kind == Node::Kind::mode
                             ? mode[static_cast<size_t>(node.data[0])]
                             : node.data[node.kind == Node::Kind::by_date ? date_ : a];
    std::fill_n(out[a], simd::kLanes, value);
  }
}

void Evaluator::read_path(const Node& node, const Market& market, const PathBlock& paths, Rows out) {
  const ModelShape& shape = market.shape();
  if (node.kind == Node::Kind::bond) return market.model().bond(date_, node.data[0], paths, out[0]);
  if (node.kind == Node::Kind::largest_price || node.kind == Node::Kind::smallest_price)
    return read_extreme(node, shape, paths, out[0]);
  const auto first = static_cast<size_t>(node.data[0]);
  for (size_t a = 0; a < node.width; ++a) {
    if (node.kind == Node::Kind::prices) {
      asset_price(shape, paths.state[first + a], n_, out[a]);
    } else {
      copy(paths.state[shape.state + first + a], n_, out[a]);
    }
  }
}

// The extreme is taken of the logarithms where the model has them, which needs one exp and not one for each
// asset.
void Evaluator::read_extreme(const Node& node, const ModelShape& shape, const PathBlock& paths, double* out) {
  const auto& math = simd::arithmetic();
  const bool largest = node.kind == Node::Kind::largest_price;
  const auto rescale = [&](const double* row, double scale, double* to) {
    math.affine(row, shape.logarithmic ? 1 : scale, shape.logarithmic ? std::log(scale) : 0, n_, to);
  };
  if (std::ranges::count(node.data, node.data[0]) == std::ssize(node.data)) {
    simd::assets().extreme(paths.state.from(0), shape.assets, largest, n_, out);
    asset_price(shape, out, n_, out);
    return math.affine(out, node.data[0], 0, n_, out);
  }
  rescale(paths.state[0], node.data[0], out);
  for (size_t a = 1; a < shape.assets; ++a) {
    rescale(paths.state[a], node.data[a], spare());
    const std::array both{Operand::row(out), Operand::row(spare())};
    kernels_->apply(largest ? simd::Operation::maximum : simd::Operation::minimum, both.data(), n_, out);
  }
  asset_price(shape, out, n_, out);
}

// Over the assets of the operand, each first times its weight if there are any.
void Evaluator::fold(const Node& node, size_t n, double* out) {
  for (size_t a = 0; a < formulas_->node(node.operands[0]).width; ++a) {
    std::array both{(*this)(node.operands[0], a), Operand::row(out)};
    if (!node.data.empty()) {
      std::array<double, simd::kLanes> weight{};
      weight.fill(node.data[a]);
      const std::array product{both[0], Operand{weight.data(), 0}};
      kernels_->apply(simd::Operation::multiply, product.data(), n, spare());
      both[0] = Operand::row(spare());
    }
    kernels_->apply(a == 0 ? simd::Operation::copy : node.operation, both.data(), n, out);
  }
}

void Evaluator::combine(const Node& node, size_t n, Rows out) {
  std::array<Operand, 3> operands;
  if (node.kind == Node::Kind::elementwise) {
    for (size_t a = 0; a < node.width; ++a) {
      for (size_t k = 0; k < node.operands.size(); ++k) operands[k] = (*this)(node.operands[k], a);
      kernels_->apply(node.operation, operands.data(), n, out[a]);
    }
  } else if (node.kind == Node::Kind::member) {
    for (size_t a = 0; a < node.width; ++a) {
      const Operand x = (*this)(node.operands[0], a);
      for (size_t i = 0; i < n; ++i) {
        const size_t place = place_among(node.data, x[i]);
        out[a][i] = place < node.data.size() ? node.data[place] : std::numeric_limits<double>::quiet_NaN();
      }
    }
  } else if (node.kind == Node::Kind::pick) {
    operands[0] = (*this)(node.operands[0], static_cast<size_t>(node.data[0]));
    kernels_->apply(simd::Operation::copy, operands.data(), n, out[0]);
  } else {
    fold(node, n, out[0]);
  }
}

}  // namespace snell

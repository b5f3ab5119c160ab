// From derivatives in the inputs to derivatives in the model's coordinates. With W the matrix of the views'
// weights, the gradient g becomes W'g and the Hessian H becomes W'HW.
#include <numeric>

#include "snell/inputs/gaussian_inputs.hpp"
#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"

namespace snell {
namespace {

// The coordinate that a view which is no sum picks on one path.
size_t picked(const View& view, ConstRows notes, size_t place) {
  return view.first + (view.kind == View::Kind::rank ? simd::asset_of(notes[view.note][place]) : 0);
}

}  // namespace

void GaussianInputs::pull_back_picks(size_t picks, ConstRows derivatives, ConstRows notes, size_t n,
                                     const MeanDerivatives& out) const {
  const size_t size = surprise().coordinates();
  const bool ranked = plan_.top + plan_.bottom > 0;
  std::vector<size_t> own(picks);
  // Without ranks every path picks the same coordinates, so the paths are summed first.
  const auto entry = [&](size_t row, size_t i) {
    return ranked ? derivatives[row][i] : std::reduce(derivatives[row], derivatives[row] + n);
  };
  for (size_t i = 0; i < (ranked ? n : 1); ++i) {
    for (size_t a = 0, row = random(); a < picks; ++a) {
      own[a] = picked(views_[a], notes, i);
      out.gradient[own[a]] += entry(a, i);
      for (size_t b = 0; b < a; ++b) {
        out.hessian[std::max(own[a], own[b]) * size + std::min(own[a], own[b])] +=
            entry(row++, i) * (own[a] == own[b] ? 2 : 1);
      }
      out.hessian[own[a] * (size + 1)] += entry(row++, i);
    }
  }
}

// A sum with the weights w adds w t' + t w', where t is its row of H times W: of the earlier inputs, and half
// of its own.
void GaussianInputs::pull_back_sum(size_t sum, ConstRows derivatives, ConstRows notes, size_t n, Rows scratch,
                                   const MeanDerivatives& out) const {
  const auto& math = simd::arithmetic();
  const size_t size = surprise().coordinates(), terms = views_[sum].terms;
  const Rows weights = scratch, others = scratch.from(size), spare = scratch.from(2 * size);
  for (size_t c = 0; c < size; ++c) fill(others[c], n, 0);
  for (size_t b = 0; b <= sum; ++b) {
    const double* entry = derivatives[hessian_row(sum, b)];
    for (size_t i = 0; i < n && views_[b].kind != View::Kind::sum; ++i)
      others[picked(views_[b], notes, i)][i] += entry[i];
    for (size_t c = 0; c < views_[b].terms; ++c) {
      math.multiply(entry, notes[views_[b].note + c], n, spare[0]);
      math.accumulate(spare[0], b == sum ? 0.5 : 1, 0, n, others[c]);
    }
  }
  copy(derivatives[sum], n, spare[0]);
  for (size_t c = 0; c < terms; ++c) copy(notes[views_[sum].note + c], n, weights[c]);
  for (size_t r = 0; r < 2 * size + 1; ++r) std::fill(scratch[r] + n, scratch[r] + padded(n), 0);
  // The row after `others` gives the gradient.
  std::vector<double> products(terms * (size + 1));
  math.products(weights, terms, others, size + 1, false, n, products.data());
  for (size_t a = 0; a < terms; ++a) {
    out.gradient[a] += products[a * (size + 1) + size];
    for (size_t b = 0; b < size; ++b)
      out.hessian[std::max(a, b) * size + std::min(a, b)] += products[a * (size + 1) + b] * (a == b ? 2 : 1);
  }
}

void GaussianInputs::pull_back(ConstRows derivatives, ConstRows forecast, size_t n, Rows scratch,
                               const MeanDerivatives& out) const {
  const ConstRows notes = forecast.from(law_rows());
  const size_t picks = random() - std::ranges::count(views_, View::Kind::sum, &View::kind);
  pull_back_picks(picks, derivatives, notes, n, out);
  for (size_t sum = picks; sum < random(); ++sum) pull_back_sum(sum, derivatives, notes, n, scratch, out);
}

}  // namespace snell

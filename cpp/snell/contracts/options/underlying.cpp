#include "snell/contracts/options/underlying.hpp"

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"

namespace snell {

Underlying::Underlying(UnderlyingTerms terms, const ModelShape& shape, size_t first_row)
    : terms_(std::move(terms)), shape_(shape), first_row_(first_row) {
  const size_t averages = terms_.averaging == Averaging::before ? shape.assets : 1;
  require(rows() == (terms_.averaging == Averaging::none ? 0 : averages),
          "the past fixings do not match the assets");
  require(terms_.reduction != Reduction::basket || terms_.weights.size() == shape.assets,
          "the weights do not match the assets");
  auto count = static_cast<double>(terms_.past_count);
  for (const bool fixing : terms_.fixings) counts_.push_back(count += fixing ? 1 : 0);
}

void Underlying::start(PathBlock& paths) const {
  for (size_t r = 0; r < rows(); ++r) fill(paths.state[first_row_ + r], paths.size, terms_.past_average[r]);
}

void Underlying::fix(size_t date, PathBlock& paths, Rows scratch) const {
  if (terms_.averaging == Averaging::none || !terms_.fixings[date]) return;
  const size_t n = paths.size;
  for (size_t r = 0; r < rows(); ++r) {
    if (terms_.averaging == Averaging::after) {
      spot(paths, scratch, scratch[1]);
    } else {
      asset_price(shape_, paths.state[r], n, scratch[1]);
    }
    double* average = paths.state[first_row_ + r];
    simd::arithmetic().affine(average, 1 - 1 / counts_[date], 0, n, average);
    simd::arithmetic().accumulate(scratch[1], 1 / counts_[date], 0, n, average);
  }
}

void Underlying::value(const PathBlock& paths, Rows scratch, double* out) const {
  if (terms_.averaging == Averaging::none) {
    spot(paths, scratch, out);
  } else {
    simd::assets().extreme(paths.state.from(first_row_), rows(), terms_.reduction == Reduction::max,
                           paths.size, out);
  }
}

void Underlying::spot(const PathBlock& paths, Rows scratch, double* out) const {
  const auto& math = simd::arithmetic();
  const size_t n = paths.size;
  switch (terms_.reduction) {
    case Reduction::single:
      return asset_price(shape_, paths.state[0], n, out);
    case Reduction::max:
    case Reduction::min:
      simd::assets().extreme(paths.state.from(0), shape_.assets, terms_.reduction == Reduction::max, n, out);
      return asset_price(shape_, out, n, out);
    case Reduction::basket:
      fill(out, n, 0);
      for (size_t a = 0; a < shape_.assets; ++a) {
        asset_price(shape_, paths.state[a], n, scratch[0]);
        math.accumulate(scratch[0], terms_.weights[a], 0, n, out);
      }
      return;
    case Reduction::geometric:
      fill(out, n, 0);
      for (size_t a = 0; a < shape_.assets; ++a) {
        if (!shape_.logarithmic) math.log(paths.state[a], n, scratch[0]);
        math.accumulate(shape_.logarithmic ? paths.state[a] : scratch[0],
                        1 / static_cast<double>(shape_.assets), 0, n, out);
      }
      return math.exp(out, shape_.unit, n, out);
  }
}

}  // namespace snell

#include "snell/contracts/one_right.hpp"

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {

OneRight::OneRight(std::shared_ptr<const Market> market, std::vector<bool> open_dates)
    : Contract(std::move(market)), open_dates_(std::move(open_dates)) {
  require(open_dates_.size() == this->market().last() + 1 && open_dates_.back(),
          "the last date must be an exercise date");
}

void OneRight::add_settlements(const PathBlock& paths, double* rewards) const {
  if (const double* row = settled(paths)) simd::arithmetic().accumulate(row, 1, 0, paths.size, rewards);
}

}  // namespace snell

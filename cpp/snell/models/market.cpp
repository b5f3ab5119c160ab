#include "snell/models/market.hpp"

#include "snell/core/require.hpp"
#include "snell/simd/arithmetic.hpp"

namespace snell {

void asset_price(const ModelShape& shape, const double* row, size_t n, double* out) {
  if (shape.logarithmic) {
    simd::arithmetic().exp(row, shape.unit, n, out);
  } else if (row != out) {
    copy(row, n, out);
  }
}

Market::Market(std::shared_ptr<const Model> model, std::shared_ptr<const Model> fitted,
               std::vector<Date> dates)
    : model_(std::move(model)), fitted_(std::move(fitted)), dates_(std::move(dates)) {
  require(!dates_.empty(), "a timeline needs a date");
  require(fitted_->shape().assets == shape().assets, "the policy's market does not match the model");
}

void Market::discount(size_t date, const PathBlock& paths, const double* amount, double* out) const {
  simd::arithmetic().affine(amount, dates_[date].discount, 0, paths.size, out);
  if (shape().deflator) simd::arithmetic().multiply(out, deflator(paths), paths.size, out);
}

void Market::add_discounted(size_t date, const PathBlock& paths, double* amount, double* out) const {
  if (shape().deflator) simd::arithmetic().multiply(amount, deflator(paths), paths.size, amount);
  simd::arithmetic().accumulate(amount, dates_[date].discount, 0, paths.size, out);
}

void Market::step_discounts(size_t step, const PathBlock& paths, double* out) const {
  const double shared = dates_[step + 1].discount / dates_[step].discount;
  if (!shape().deflator) return fill(out, paths.size, shared);
  model_->step_deflator(step, paths, out);
  simd::arithmetic().affine(out, shared, 0, paths.size, out);
}

}  // namespace snell

// A model on a timeline: all that a contract may ask about prices and money.
#pragma once

#include <memory>

#include "snell/models/model.hpp"

namespace snell {

// Date 0 is the valuation date.
struct Date {
  double time;
  double discount;  // To the valuation date. A path's own deflator, if there is one, multiplies it.
};

// The price of one asset, from its row of the state.
void asset_price(const ModelShape& shape, const double* row, size_t n, double* out);

class Market {
 public:
  // `fitted` is the market that a policy was fitted on, on the same dates.
  Market(std::shared_ptr<const Model> model, std::shared_ptr<const Model> fitted, std::vector<Date> dates);

  const Model& model() const { return *model_; }
  // A fit tells ranked assets apart by their volatilities and drifts, and knows nothing of the values between
  // those that it saw. So on a moved market they keep the values that they have here.
  const Model& fitted() const { return *fitted_; }
  const ModelShape& shape() const { return model_->shape(); }
  double time(size_t date) const { return dates_[date].time; }
  size_t last() const { return dates_.size() - 1; }

  // From the money of this date to that of the valuation date, for paths that stand at the date: the factor
  // of one path; out = factor * amount; and out += factor * amount, which may overwrite the amount.
  double discount(size_t date, const PathBlock& paths, size_t place) const {
    return dates_[date].discount * (shape().deflator ? deflator(paths)[place] : 1);
  }
  void discount(size_t date, const PathBlock& paths, const double* amount, double* out) const;
  void add_discounted(size_t date, const PathBlock& paths, double* amount, double* out) const;
  // The factor from the money of the step's end to that of its start, for paths that stand at its start.
  void step_discounts(size_t step, const PathBlock& paths, double* out) const;
  // The factor of a date, without the path's own part.
  double shared_discount(size_t date) const { return dates_[date].discount; }

 private:
  const double* deflator(const PathBlock& paths) const { return paths.state[shape().state - 1]; }

  std::shared_ptr<const Model> model_, fitted_;
  std::vector<Date> dates_;
};

}  // namespace snell

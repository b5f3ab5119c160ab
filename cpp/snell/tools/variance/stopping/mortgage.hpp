// A pool of level-payment mortgages that prepay faster when rates fall, under a Vasicek short rate.
#pragma once

#include "snell/tools/variance/stopping/cashflows.hpp"

namespace snell::variance {

struct MortgageTerms {
  double principal, coupon;
  size_t months;
  double rate, mean_rate, reversion, vol;
  double spread, slowest, fastest, sensitivity, seasoning;
};

// The state is the short rate and the discounted balance.
class Mortgage : public CashflowModel {
 public:
  explicit Mortgage(const MortgageTerms& terms);

  size_t dimension() const override { return 2; }
  void start(const LivePaths& paths) const override;
  void advance(size_t first, size_t last, const Stream& stream, const LivePaths& paths,
               double* cash) const override;

 private:
  void advance_chunk(size_t first, size_t last, const Stream& stream, const LivePaths& paths,
                     double* cash) const;

  MortgageTerms terms_;
  double persistence_, shock_;
  Vector outstanding_;  // The share of the balance that each month's scheduled payment leaves.
};

}  // namespace snell::variance

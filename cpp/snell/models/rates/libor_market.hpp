// The LIBOR market model under the spot measure. Rate i runs from T[i] to T[i + 1], with the accrual tau[i].
// Until it fixes at T[i], x[i] = log(L[i] + shift) moves by
//   dx[i] = (sum over live j <= i of w[j] v[j] . v[i] - |v[i]|^2 / 2) dt + v[i] . dW,
//   w[j] = tau[j] (L[j] + shift) / (1 + tau[j] L[j]).
// A step takes each weight w as the mean of its values at the two ends, which makes its bias of second order.
//
// The state is x, then D[j] = the product over i < j of 1 / (1 + tau[i] L[i]), and then the deflator. With D
// linear in time between the T's, a bond costs P(t, T) = D(T) / D(t). That is free of arbitrage, since D(T)
// is a portfolio of two of the model's own bonds (Schloegl 2002), and a step's discount rests on a fixed
// rate.
#pragma once

#include "snell/models/model.hpp"
#include "snell/models/surprises/factor_surprise.hpp"
#include "snell/simd/models/libor.hpp"

namespace snell {

struct LiborTerms {
  std::vector<double> tenor, forwards;
  double shift;
  std::vector<double> times;       // No step passes a time of the tenor.
  std::vector<std::size_t> fixed;  // By step, how many rates have fixed at its start.
  std::vector<double> discounts;   // By date, the part of the discount that all paths share.
  std::vector<double> loadings;    // By step, rate and factor: v times the root of the step's length.
  std::vector<double> scatter;  // By rate and factor: loadings that give about the spread of the last date.
};

class LiborMarket : public Model {
 public:
  explicit LiborMarket(LiborTerms terms);

  void start(PathBlock& paths) const override;
  void advance(size_t step, PathBlock& paths, const Stream& stream, Rows work) const override;
  const Surprise& surprise() const override { return surprise_; }
  void forecast(size_t step, const PathBlock& paths, Rows work, Rows mean, Rows spread) const override;
  void bond(size_t date, double maturity, const PathBlock& paths, double* out) const override;
  void step_deflator(size_t step, const PathBlock& paths, double* out) const override;
  void disperse(PathBlock& paths, const double* amounts, const Stream& stream, Rows work,
                Execution& execution) const override;

 private:
  size_t rates() const { return terms_.forwards.size(); }
  // The rows of D that give its value at this time.
  simd::Between discount_at(double time, const PathBlock& paths) const;

  LiborTerms terms_;
  FactorSurprise surprise_;
  std::vector<double> accruals_;
  std::vector<double> drifts_;  // By step and rate, with the weights of today's rates.
};

}  // namespace snell

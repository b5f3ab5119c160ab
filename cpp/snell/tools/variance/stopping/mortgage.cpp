#include "snell/tools/variance/stopping/mortgage.hpp"

#include "snell/simd/arithmetic.hpp"

namespace snell::variance {
namespace {

constexpr double kMonth = 1.0 / 12;
constexpr size_t kMortgageChunk = 256;
// One counter of the generator yields four normals.
constexpr size_t kMonthsPerDraw = 4;

// (1 - exp(-speed * time)) / speed, which is `time` at speed 0.
double decayed_time(double speed, double time) {
  return speed > 0 ? -std::expm1(-speed * time) / speed : time;
}

}  // namespace

Mortgage::Mortgage(const MortgageTerms& terms)
    : terms_(terms),
      persistence_(std::exp(-terms.reversion * kMonth)),
      shock_(terms.vol * std::sqrt(decayed_time(2 * terms.reversion, kMonth))) {
  // A level-payment balance is proportional to the annuity over the months left.
  const double growth = std::log1p(terms.coupon * kMonth);
  for (size_t month = 0; month < terms.months; ++month) {
    const auto left = static_cast<double>(terms.months - month);
    outstanding_.push_back(decayed_time(growth, left - 1) / decayed_time(growth, left));
  }
}

void Mortgage::start(const LivePaths& paths) const {
  std::fill_n(paths.state[0], padded(paths.n), terms_.rate);
  std::fill_n(paths.state[1], padded(paths.n), terms_.principal);
}

void Mortgage::advance(size_t first, size_t last, const Stream& stream, const LivePaths& paths,
                       double* cash) const {
  for (size_t at = 0; at < paths.n; at += kMortgageChunk) {
    const LivePaths chunk{
        std::min(kMortgageChunk, paths.n - at), paths.ids + at, {paths.state.data + at, paths.state.stride}};
    advance_chunk(first, last, stream, chunk, cash + at);
  }
}

void Mortgage::advance_chunk(size_t first, size_t last, const Stream& stream, const LivePaths& paths,
                             double* cash) const {
  const auto& kernels = simd::arithmetic();
  const size_t n = paths.n;
  double *rate = paths.state[0], *balance = paths.state[1];
  alignas(64) double normals[kMonthsPerDraw * kMortgageChunk], work[kMortgageChunk];
  const Rows shocks{normals, kMortgageChunk};
  for (size_t month = first; month < last; ++month) {
    if (month == first || month % kMonthsPerDraw == 0) {
      stream.normals(paths.ids, n, month / kMonthsPerDraw, kMonthsPerDraw, shocks);
    }
    kernels.affine(rate, -kMonth, 0, n, work);
    kernels.exp(work, 1, n, work);
    kernels.multiply(balance, work, n, balance);

    kernels.affine(rate, persistence_, terms_.mean_rate * (1 - persistence_), n, rate);
    kernels.accumulate(shocks[month % kMonthsPerDraw], shock_, 0, n, rate);

    // The share that does not prepay is exp(-intensity * month), with the intensity an S-curve in the saving
    // from refinancing.
    const double age = static_cast<double>(month + 1);
    const double exposure = kMonth * (age < terms_.seasoning ? age / terms_.seasoning : 1);
    kernels.affine(rate, -terms_.sensitivity, terms_.sensitivity * (terms_.coupon - terms_.spread), n, work);
    kernels.normal_cdf(work, n, work);
    kernels.affine(work, -exposure * (terms_.fastest - terms_.slowest), -exposure * terms_.slowest, n, work);
    kernels.exp(work, outstanding_[month], n, work);

    // Holders receive the balance with its interest, less what stays outstanding.
    kernels.accumulate(balance, 1 + terms_.coupon * kMonth, 0, n, cash);
    kernels.multiply(balance, work, n, balance);
    kernels.accumulate(balance, -1, 0, n, cash);
  }
}

}  // namespace snell::variance

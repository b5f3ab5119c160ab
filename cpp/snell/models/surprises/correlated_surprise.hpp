// Surprises whose correlation all paths share:
//   covariance[a][b] = deviation[a] * deviation[b] * correlation[a][b].
// The draws are the surprises themselves, a row for each coordinate.
#pragma once

#include "snell/models/correlation.hpp"
#include "snell/models/surprise.hpp"

namespace snell {

class CorrelatedSurprise : public Surprise {
 public:
  // There is one correlation, or one for each step. They outlive the surprise.
  explicit CorrelatedSurprise(std::span<const Correlation> correlations) : correlations_(correlations) {}

  const Correlation& correlation(size_t step) const {
    return correlations_[correlations_.size() > 1 ? step : 0];
  }
  size_t coordinates() const override { return correlations_[0].assets(); }

  double covariance(size_t step, ConstRows spread, size_t a, size_t b, size_t place) const override;
  void variance_of_sum(size_t step, ConstRows spread, ConstRows weights, size_t terms, size_t n, Rows scratch,
                       double* out) const override;
  void standardise(size_t step, ConstRows spread, ConstRows normals, ConstRows variances, size_t count,
                   size_t n, Rows out) const override;
  std::vector<double> loadings(size_t step, ConstRows spread) const override;

  size_t notes_per_view() const override { return 0; }
  std::vector<ViewPair> varying(std::span<const View> views) const override;
  void fill_covariances(size_t step, std::span<const View> views, std::span<const ViewPair> pairs,
                        ConstRows spread, ConstRows notes, size_t n, Rows scratch, Rows own,
                        Rows out) const override;
  void realise(const View& view, ConstRows notes, ConstRows own, ConstRows draws, size_t n,
               double* out) const override;

 protected:
  bool always(bool (Correlation::*property)() const) const;
  // Whether two different views that are no sums have a covariance of exactly 0.
  bool unrelated(const View& a, const View& b) const;
  virtual void fill_pair(size_t step, std::span<const View> views, ViewPair pair, ConstRows spread,
                         ConstRows notes, ConstRows ranked, size_t n, double* out) const;

 private:
  virtual bool varies(std::span<const View> views, size_t a, size_t b) const = 0;
  virtual double deviation(size_t step, ConstRows spread, size_t coordinate, size_t place) const = 0;
  // out = x * the coordinate's deviation. Here out may be x.
  virtual void scale(size_t step, ConstRows spread, size_t coordinate, const double* x, size_t n,
                     double* out) const = 0;
  // The deviation of the coordinate that a rank picks.
  virtual void ranked_deviation(size_t step, ConstRows spread, const View& view, ConstRows notes, size_t n,
                                double* out) const = 0;

  // Leaves the scaled weights in the first rows of `scratch`, and their product with the correlation in the
  // next.
  void correlate_weights(size_t step, ConstRows spread, ConstRows weights, size_t terms, size_t n,
                         Rows scratch) const;

  std::span<const Correlation> correlations_;
};

// The deviations too are the same on every path, so there are no rows of spread.
class SharedSurprise : public CorrelatedSurprise {
 public:
  // `deviations` goes by step, then coordinate, and outlives the surprise.
  SharedSurprise(std::span<const double> deviations, std::span<const Correlation> correlations);

  size_t spread_rows() const override { return 0; }
  void variance(size_t step, ConstRows spread, size_t coordinate, size_t n, double* out) const override;
  std::vector<double> fixed_covariance(size_t step, std::span<const View> views) const override;

 private:
  const double* deviations(size_t step) const { return &deviations_[step * coordinates()]; }
  void fill_pair(size_t step, std::span<const View> views, ViewPair pair, ConstRows spread, ConstRows notes,
                 ConstRows ranked, size_t n, double* out) const override;
  bool varies(std::span<const View> views, size_t a, size_t b) const override;
  double deviation(size_t step, ConstRows spread, size_t coordinate, size_t place) const override;
  void scale(size_t step, ConstRows spread, size_t coordinate, const double* x, size_t n,
             double* out) const override;
  void ranked_deviation(size_t step, ConstRows spread, const View& view, ConstRows notes, size_t n,
                        double* out) const override;

  std::span<const double> deviations_;
  bool equal_ = true;  // Whether all coordinates have one deviation, on every step.
};

// Each path has its own deviations, as under local or stochastic volatility. They are its rows of spread.
class ScaledSurprise : public CorrelatedSurprise {
 public:
  using CorrelatedSurprise::CorrelatedSurprise;

  size_t spread_rows() const override { return coordinates(); }
  void variance(size_t step, ConstRows spread, size_t coordinate, size_t n, double* out) const override;
  std::vector<double> fixed_covariance(size_t step, std::span<const View> views) const override;

 private:
  bool varies(std::span<const View> views, size_t a, size_t b) const override;
  double deviation(size_t step, ConstRows spread, size_t coordinate, size_t place) const override;
  void scale(size_t step, ConstRows spread, size_t coordinate, const double* x, size_t n,
             double* out) const override;
  void ranked_deviation(size_t step, ConstRows spread, const View& view, ConstRows notes, size_t n,
                        double* out) const override;
};

}  // namespace snell

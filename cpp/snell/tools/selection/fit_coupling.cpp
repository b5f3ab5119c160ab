// The search for the coupling under which the difference of two systems has the least variance.
#include <numbers>
#include <numeric>

#include "snell/regression/linear_algebra.hpp"
#include "snell/simd/arithmetic.hpp"
#include "snell/tools/selection/comparison.hpp"

namespace snell::selection {
namespace {

constexpr size_t kDescentSteps = 100;
// The tall descent starts near an optimum, which may be a narrow one.
constexpr double kSquareStep = 0.25, kTallStep = 0.04, kLastStep = 0.003;
constexpr double kMomentum = 0.6;
// Of the differences that stand in for g's gradient. It is wide enough to see across a jump.
constexpr double kProbeWidth = 0.05;

double length(Values vector) {
  return std::sqrt(std::inner_product(vector.begin(), vector.end(), vector.begin(), 0.0));
}

// A unit vector; the last axis if there is no direction to keep.
Vector unit(Vector vector, double negligible = 0) {
  const double size = length(vector);
  if (!(size > negligible)) {
    std::ranges::fill(vector, 0.0);
    vector.back() = 1;
    return vector;
  }
  for (double& entry : vector) entry /= size;
  return vector;
}

// The kernel needs zeros between n and its padding.
void add_gram(Block& rows, size_t n, Vector& gram) {
  for (size_t row = 0; row < rows.rows(); ++row) std::fill(rows[row] + n, rows[row] + padded(n), 0.0);
  simd::arithmetic().gram(rows.from(0), rows.rows(), n, gram.data());
}

class CouplingFit {
 public:
  CouplingFit(const Systems& systems, size_t pilot, const Stream& stream, Execution& execution)
      : systems_(systems),
        dimension_(systems.dimension),
        pilot_(pilot),
        stream_(stream),
        execution_(execution),
        values_(3, Draws::capacity(dimension_)) {}

  // Rotations and reflections are not connected, so each kind gets a descent. A square coupling is a
  // stationary point among the tall ones, so the tall descent starts a little way off.
  Coupling run(bool tall) {
    const auto [f_slope, g_slope] = linear_parts();
    if (!(scale_ > 0 && std::isfinite(scale_))) return Coupling::common(dimension_);
    const Coupling common = Coupling::common(dimension_);
    // Both turn f's linear part into g's, which is optimal for linear systems (Proposition 2.2).
    Vector sum(dimension_), difference(dimension_);
    for (size_t i = 0; i < dimension_; ++i) {
      sum[i] = f_slope[i] + g_slope[i];
      difference[i] = f_slope[i] - g_slope[i];
    }
    const Coupling rotation = common.reflected(f_slope).reflected(unit(sum, 1e-9));
    const Coupling reflection = common.reflected(unit(difference, 1e-9));

    std::vector<Coupling> found{descend(steadiest({common, rotation}), kSquareStep),
                                descend(reflection, kSquareStep)};
    if (tall) {
      std::vector<Coupling> starts;
      for (const Coupling& square : found) {
        for (const double angle : {0.1, 0.3, 0.8}) starts.push_back(square.loosened(angle));
      }
      found.push_back(descend(steadiest(starts), kTallStep));
      found.push_back(common.loosened(std::numbers::pi / 2));
    }
    found.insert(found.begin(), {common, rotation, reflection});
    return steadiest(found);
  }

 private:
  // Each use of the pilot draws new points, so that no coupling is judged on those it was fitted to.
  Stream fresh() { return stream_.branch(uses_++); }
  size_t trial_size() const { return std::max(pilot_ / 4, 4 * dimension_); }

  // The directions of the least-squares slopes of f and g. Also sets the scale.
  std::pair<Vector, Vector> linear_parts() {
    const size_t regressors = dimension_ + 1, rows = dimension_ + 3;
    Draws draws(dimension_, rows);
    Vector gram(rows * rows);
    Moments f, g;
    draws.for_each(fresh(), trial_size(), execution_, [&](size_t n) {
      Block& z = draws.z();
      std::fill_n(z[dimension_], n, 1.0);
      systems_.f(z.from(0), n, z[dimension_ + 1]);
      systems_.g(z.from(0), n, z[dimension_ + 2]);
      f.add(z[dimension_ + 1], n);
      g.add(z[dimension_ + 2], n);
      add_gram(z, n, gram);
    });
    scale_ = std::sqrt(std::sqrt(f.variance())) * std::sqrt(std::sqrt(g.variance()));
    Vector normal_equations;
    for (size_t i = 0; i < regressors; ++i) {
      normal_equations.insert(normal_equations.end(), &gram[i * rows], &gram[i * rows + regressors]);
    }
    const auto slope = [&](size_t row) {
      Vector coefficients = solve_normal_equations(normal_equations, {&gram[row * rows], regressors});
      coefficients.pop_back();
      return unit(coefficients);
    };
    return {slope(dimension_ + 1), slope(dimension_ + 2)};
  }

  // The first of those with the least variance.
  Coupling steadiest(const std::vector<Coupling>& couplings) {
    Draws draws(dimension_, 2 * dimension_);
    std::vector<Moments> moments(couplings.size());
    double *f = values_[0], *g = values_[1];
    draws.for_each(fresh(), trial_size(), execution_, [&](size_t n) {
      systems_.f(draws.z().from(0), n, f);
      for (size_t k = 0; k < couplings.size(); ++k) {
        systems_.g(draws.coupled(couplings[k], n).from(0), n, g);
        for (size_t m = 0; m < n; ++m) g[m] = f[m] - g[m];
        moments[k].add(g, n);
      }
    });
    return couplings[static_cast<size_t>(std::ranges::min_element(moments, {}, &Moments::squares) -
                                         moments.begin())];
  }

  // The gradient of Var(f - g), up to a factor: the mean of (g - f) (grad g) z'. Each point differences g
  // along its own random direction u, so the cost does not grow with the dimension and g need not be smooth.
  Vector gradient(const Coupling& coupling, Draws& draws) {
    const size_t w = coupling.width(), rows = w + dimension_;
    Vector gram(rows * rows);
    double *f = values_[0], *ahead = values_[1], *behind = values_[2];
    // In one dimension there are no square descents, and the tall one has their points.
    draws.for_each(fresh(), pieces(dimension_ == 1 ? 3 * pilot_ : pilot_, kDescentSteps), execution_,
                   [&](size_t n) {
                     const Rows u = draws.z().from(w);
                     Block& y = draws.coupled(coupling, n);
                     const auto probe = [&](double shift, double* out) {
                       for (size_t i = 0; i < dimension_; ++i)
                         simd::arithmetic().accumulate(u[i], shift, 0, n, y[i]);
                       systems_.g(y.from(0), n, out);
                     };
                     systems_.f(draws.z().from(0), n, f);
                     probe(kProbeWidth, ahead);
                     probe(-2 * kProbeWidth, behind);
                     for (size_t m = 0; m < n; ++m) f[m] = ((ahead[m] + behind[m]) / 2 - f[m]) / scale_;
                     const double mean = std::accumulate(f, f + n, 0.0) / static_cast<double>(n);
                     for (size_t m = 0; m < n; ++m) f[m] = (f[m] - mean) * ((ahead[m] - behind[m]) / scale_);
                     for (size_t i = 0; i < dimension_; ++i) simd::arithmetic().multiply(u[i], f, n, u[i]);
                     add_gram(draws.z(), n, gram);
                   });
    Vector result;
    for (size_t i = w; i < rows; ++i) result.insert(result.end(), &gram[i * rows], &gram[i * rows + w]);
    coupling.project(result, execution_);
    return result;
  }

  // Stochastic gradient descent with momentum. Steps are in units of the gradient's recent size, so they are
  // angles, whatever the scale of the systems.
  Coupling descend(Coupling coupling, double first_step) {
    if (coupling.width() == 1) return coupling;
    Draws draws(dimension_, coupling.width() + dimension_);
    Vector velocity(coupling.matrix().size());
    double typical = 0;
    for (size_t step = 0; step < kDescentSteps; ++step) {
      const Vector direction = gradient(coupling, draws);
      const double size = length(direction);
      typical = std::max(size, typical + (size - typical) / 5);
      if (!(typical > 0 && std::isfinite(typical))) continue;
      for (size_t k = 0; k < velocity.size(); ++k) {
        velocity[k] += (1 - kMomentum) * (direction[k] / typical - velocity[k]);
      }
      const double progress = static_cast<double>(step) / (kDescentSteps - 1);
      coupling.move(-first_step * std::pow(kLastStep / first_step, progress * progress), velocity,
                    execution_);
    }
    return coupling;
  }

  const Systems& systems_;
  size_t dimension_, pilot_;
  Stream stream_;
  Execution& execution_;
  Block values_;
  size_t uses_ = 0;
  double scale_ = 0;
};

}  // namespace

Coupling fit_coupling(const Systems& systems, size_t pilot, bool tall, const Stream& stream,
                      Execution& execution) {
  return CouplingFit(systems, pilot, stream, execution).run(tall);
}

}  // namespace snell::selection

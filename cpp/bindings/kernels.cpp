// The kernels one by one, for the tests of each instruction set and for the benchmarks.
#include "bindings/callbacks.hpp"
#include "snell/core/paths.hpp"
#include "snell/core/require.hpp"
#include "snell/core/stream.hpp"
#include "snell/regression/polynomial.hpp"
#include "snell/regression/ridge_steps.hpp"
#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"
#include "snell/simd/splines/quick.hpp"

namespace snell::bindings {
namespace {

size_t extent(const Array& array, py::ssize_t axis) { return static_cast<size_t>(array.shape(axis)); }

Block to_block(const Array& rows) {
  const size_t n = extent(rows, 1);
  Block block(extent(rows, 0), n);
  for (size_t r = 0; r < block.rows(); ++r) std::copy_n(rows.data() + r * n, n, block[r]);
  return block;
}

Array from_block(const Block& block, size_t n) { return from_rows(block.from(0), block.rows(), n); }

// The stream's key, and its normals and uniforms.
py::tuple kernel_draws(std::uint64_t seed, const std::string& purpose, std::uint64_t first, size_t n,
                       size_t step, size_t count) {
  const Stream stream(seed, purpose);
  PathBlock paths(count, n);
  paths.number(first, n);
  stream.normals(paths.ids(), n, step, count, paths.state.from(0));
  const Array normals = from_block(paths.state, n);
  stream.uniforms(paths.ids(), n, step, count, paths.state.from(0));
  return py::make_tuple(stream.key(), normals, from_block(paths.state, n));
}

// The least that a pricing pass of this many path-steps has to do.
void draw_and_exponentiate(size_t steps, size_t assets, int threads) {
  constexpr size_t n = 256, blocks = 16;
  const Stream stream(0, "benchmark");
  released(threads, [&](Execution& execution) {
    PerWorker<PathBlock> workers(execution);
    execution.for_each(pieces(steps, n * blocks), [&](size_t task, size_t worker) {
      PathBlock& paths = workers.get(worker, assets, n);
      paths.number(task * n, n);
      for (size_t step = 0; step < blocks; ++step) {
        stream.normals(paths.ids(), n, step, assets, paths.state.from(0));
        for (size_t a = 0; a < assets; ++a) simd::arithmetic().exp(paths.state[a], 1, n, paths.state[a]);
      }
    });
  });
}

// exp, log and the normal distribution function of three rows.
Array kernel_functions(const Array& rows) {
  require(extent(rows, 0) == 3, "three rows are needed");
  const size_t n = extent(rows, 1);
  Block x = to_block(rows);
  simd::arithmetic().exp(x[0], 1, n, x[0]);
  simd::arithmetic().log(x[1], n, x[1]);
  simd::arithmetic().normal_cdf(x[2], n, x[2]);
  return from_block(x, n);
}

// The matrix times the rows, and the lower triangle of the rows' products.
py::tuple kernel_products(const Array& matrix, const Array& rows) {
  const Block x = to_block(rows);
  require(extent(matrix, 1) == x.rows(), "the shapes do not match");
  const size_t n = extent(rows, 1);
  Block out(extent(matrix, 0), n);
  std::vector<double> gram(x.rows() * x.rows());
  simd::arithmetic().transform(matrix.data(), out.rows(), x.rows(), x.from(0), n, out.from(0));
  simd::arithmetic().gram(x.from(0), x.rows(), n, gram.data());
  return py::make_tuple(from_block(out, n), to_array(gram, x.rows(), x.rows()));
}

// The extreme, and then the entry at each rank.
Array kernel_ranks(const Array& rows, size_t keep, bool largest) {
  const Block x = to_block(rows);
  require(keep <= std::min(x.rows(), simd::kMaxLeaders), "too many ranks");
  const size_t n = extent(rows, 1);
  Block ranks(keep, n), out(keep + 1, n);
  simd::assets().extreme(x.from(0), x.rows(), largest, n, out[0]);
  simd::assets().leaders(x.from(0), x.rows(), keep, largest, n, ranks.from(0));
  for (size_t r = 0; r < keep; ++r) simd::assets().gather(x.from(0), ranks[r], n, out[r + 1]);
  return from_block(out, n);
}

// The hinges' sum, its mean at variance 1, and its mean at variances that are affine in the squared rows.
Array kernel_hinges(const Array& levels, const Array& weights, const Array& variances, const Array& rows) {
  const Block x = to_block(rows);
  const size_t n = extent(rows, 1), count = extent(weights, 0), size = count * (x.rows() + 1);
  require(view(levels).size() == size && view(variances).size() == size, "the shapes do not match");
  Block squares(x.rows(), n), out(3, n);
  for (size_t r = 0; r < x.rows(); ++r) simd::arithmetic().multiply(x[r], x[r], n, squares[r]);
  const simd::Hinges hinges{count, {levels.data(), x.rows()}, weights.data()};
  simd::spline().hinges(hinges, x.from(0), n, out[0]);
  simd::spline().standard_means(hinges, x.from(0), n, out[1]);
  simd::spline().varying_means(hinges, {variances.data(), x.rows()}, x.from(0), squares.from(0), n, out[2]);
  return from_block(out, n);
}

// Three times the hinges' mean in single precision: at deviation 2, and at variances that are affine in the
// rows.
Array kernel_quick_hinges(const Array& levels, const Array& weights, const Array& variances,
                          const Array& rows) {
  const Block x = to_block(rows);
  const size_t n = extent(rows, 1), count = extent(weights, 0), size = count * (x.rows() + 1);
  require(view(levels).size() == size && view(variances).size() == size, "the shapes do not match");
  Block out(2, n);
  const std::vector<float> rounded(weights.data(), weights.data() + count), deviations(count, 2);
  const simd::QuickHinges hinges{count, {levels.data(), x.rows()}, rounded.data(), 3};
  simd::quick().fixed_means(hinges, deviations.data(), x.from(0), n, out[0]);
  simd::quick().varying_means(hinges, {variances.data(), x.rows()}, x.from(0), x.from(0), n, out[1]);
  return from_block(out, n);
}

// The mean of 2 + 3 x + exp(x) where side * x > 0, for x normal with each mean and this variance.
Array kernel_edge(const Array& means, double variance, double side) {
  const Block x = to_block(means);
  const size_t n = extent(means, 1);
  const double level[] = {2, 3}, moments[] = {variance, 3 * variance};
  Block threshold(1, n), out(1, n);
  simd::spline().edge_mean({{level, 1}, 1, 0, side}, {moments, 0}, x.from(0), {}, threshold[0], n, out[0]);
  return from_block(out, n);
}

Array kernel_polynomial(const Array& coefficients, size_t degree, const Array& rows) {
  const Block x = to_block(rows);
  const Polynomial polynomial(x.rows(), degree);
  require(view(coefficients).size() == polynomial.terms(), "the shapes do not match");
  const size_t n = extent(rows, 1);
  AlignedVector<double> scratch(polynomial.scratch_size());
  Block out(1, n);
  polynomial.evaluate(coefficients.data(), x.from(0), n, scratch.data(), out[0]);
  return from_block(out, n);
}

Array kernel_solve(const Array& matrix, const Array& right) {
  const size_t size = extent(right, 0);
  require(view(matrix).size() == size * size, "the shapes do not match");
  Cholesky cholesky;
  const Rows rows = cholesky.reset(size);
  for (size_t r = 0; r < size; ++r) std::copy_n(matrix.data() + r * size, r + 1, rows[r]);
  require(cholesky.factor(), "the matrix is not positive definite");
  return to_array(cholesky.solve(to_vector(right)));
}

}  // namespace

void bind_kernels(py::module_& module) {
  module.def("philox", &philox);
  module.def("draws", &kernel_draws);
  module.def("draw_and_exponentiate", &draw_and_exponentiate);
  module.def("functions", &kernel_functions);
  module.def("products", &kernel_products);
  module.def("ranks", &kernel_ranks);
  module.def("hinges", &kernel_hinges);
  module.def("quick_hinges", &kernel_quick_hinges);
  module.def("edge", &kernel_edge);
  module.def("polynomial", &kernel_polynomial);
  module.def("solve", &kernel_solve);
}

}  // namespace snell::bindings

// Microbenchmarks of the kernels on one block. SNELL_ISA chooses the instruction set.
#include <benchmark/benchmark.h>

#include "snell/core/paths.hpp"
#include "snell/core/stream.hpp"
#include "snell/regression/polynomial.hpp"
#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"
#include "snell/simd/splines/spline.hpp"

namespace snell {
namespace {

constexpr size_t kPaths = 256;
const Stream stream(0, "benchmark");

PathBlock normal_block(size_t rows) {
  PathBlock paths(rows, kPaths);
  paths.number(0, kPaths);
  stream.normals(paths.ids(), kPaths, 0, rows, paths.state.from(0));
  return paths;
}

// Times kernel(paths, out) on this many rows of normals. It handles `items` things for each path.
template <class Kernel>
void time_kernel(benchmark::State& state, size_t rows, size_t items, Kernel kernel) {
  const PathBlock paths = normal_block(rows);
  Block out(rows, kPaths);
  for ([[maybe_unused]] auto iteration : state) {
    kernel(paths, out);
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(kPaths * items));
  state.SetLabel(simd::name(simd::active_isa()));
}

void normals(benchmark::State& state) {
  const auto rows = static_cast<size_t>(state.range(0));
  time_kernel(state, rows, rows, [&](const PathBlock& paths, Block& out) {
    stream.normals(paths.ids(), kPaths, 0, rows, out.from(0));
  });
}
BENCHMARK(normals)->Arg(1)->Arg(5)->Arg(100);

void exponentials(benchmark::State& state) {
  time_kernel(state, 1, 1, [](const PathBlock& paths, Block& out) {
    simd::arithmetic().exp(paths.state[0], 1, kPaths, out[0]);
  });
}
BENCHMARK(exponentials);

void ranking(benchmark::State& state) {
  const auto assets = static_cast<size_t>(state.range(0)), keep = static_cast<size_t>(state.range(1));
  time_kernel(state, assets, assets, [&](const PathBlock& paths, Block& out) {
    simd::assets().leaders(paths.state.from(0), assets, keep, true, kPaths, out.from(0));
  });
}
BENCHMARK(ranking)->Args({5, 5})->Args({100, 12});

void gram(benchmark::State& state) {
  const auto rows = static_cast<size_t>(state.range(0));
  std::vector<double> matrix(rows * rows);
  time_kernel(state, rows, rows * (rows + 1) / 2, [&](const PathBlock& paths, Block&) {
    simd::arithmetic().gram(paths.state.from(0), rows, kPaths, matrix.data());
  });
}
BENCHMARK(gram)->Arg(5)->Arg(22);

void quadratic(benchmark::State& state) {
  const Polynomial polynomial(5, 2);
  const std::vector<double> coefficients(polynomial.terms(), 0.5);
  AlignedVector<double> scratch(polynomial.scratch_size());
  time_kernel(state, 5, polynomial.terms(), [&](const PathBlock& paths, Block& out) {
    polynomial.evaluate(coefficients.data(), paths.state.from(0), kPaths, scratch.data(), out[0]);
  });
}
BENCHMARK(quadratic);

void hinges(benchmark::State& state, bool means) {
  constexpr size_t count = 40, inputs = 5;
  const std::vector<double> levels(count * (inputs + 1), 0.3), weights(count, 1);
  const auto kernel = means ? simd::spline().standard_means : simd::spline().hinges;
  time_kernel(state, inputs, count, [&](const PathBlock& paths, Block& out) {
    kernel({count, {levels.data(), inputs}, weights.data()}, paths.state.from(0), kPaths, out[0]);
  });
}
BENCHMARK_CAPTURE(hinges, values, false);
BENCHMARK_CAPTURE(hinges, means, true);

}  // namespace
}  // namespace snell

// Runs a date's formulas on a block of paths. Each thread has its own.
#pragma once

#include "snell/formula/formulas.hpp"

namespace snell {

using simd::Operand;

class Evaluator {
 public:
  // It has room for formulas with at most so many rows of each kind.
  Evaluator(size_t work_rows, size_t shared_rows, size_t block_size)
      : work_(work_rows + 1, std::max(block_size, simd::kLanes)), shared_(shared_rows * simd::kLanes) {}

  // The first pass.
  void open(const Formulas& formulas, size_t date);
  // The second, which writes the facts. Or else give it facts that were found before.
  void find_facts(const Market& market, const PathBlock& paths, Rows facts);
  void use_facts(ConstRows facts, size_t n);
  // The third, for these of its nodes. `mode` has the value of each mode state.
  void run(std::span<const size_t> nodes, const double* mode);

  // A node's entry for one asset. A narrow node has the same for all.
  Operand operator()(size_t node, size_t asset = 0) const;

 private:
  void read_path(const Node& node, const Market& market, const PathBlock& paths, Rows out);
  void read_extreme(const Node& node, const ModelShape& shape, const PathBlock& paths, double* out);
  void combine(const Node& node, size_t n, Rows out);
  void fold(const Node& node, size_t n, double* out);
  void compute_shared(size_t node, const double* mode);
  double* spare() { return work_[work_.rows() - 1]; }

  const simd::FormulaKernels* kernels_ = &simd::formula();
  const Formulas* formulas_ = nullptr;
  size_t date_ = 0, n_ = 0;
  ConstRows facts_;
  Block work_;
  AlignedVector<double> shared_;
};

}  // namespace snell

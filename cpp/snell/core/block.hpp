// Numbers for a few hundred paths, stored by coordinate.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <new>
#include <span>
#include <vector>

#include "snell/simd/dispatch.hpp"

namespace snell {

using simd::ConstRows;
using simd::padded;
using simd::Rows;
using std::size_t;

template <class T>
struct CacheAligned {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{64};

  CacheAligned() = default;
  template <class U>
  CacheAligned(const CacheAligned<U>& /*other*/) {}
  T* allocate(size_t n) { return static_cast<T*>(::operator new(n * sizeof(T), kAlignment)); }
  void deallocate(T* data, size_t /*n*/) { ::operator delete(data, kAlignment); }
  bool operator==(const CacheAligned&) const = default;
};

template <class T>
using AlignedVector = std::vector<T, CacheAligned<T>>;

// One step of compaction: the path at `from` takes the place of the stopped one at `to`.
struct Move {
  unsigned from;
  unsigned to;
};

// Rows of zeros to start with, each padded for the kernels.
template <class T>
class BlockOf {
 public:
  BlockOf() = default;
  // The extra cache line keeps the rows from falling into the same cache sets.
  BlockOf(size_t rows, size_t capacity)
      : rows_(rows), stride_(padded(capacity) + 64 / sizeof(T)), data_(rows * stride_) {}

  size_t rows() const { return rows_; }
  T* operator[](size_t row) { return data_.data() + row * stride_; }
  const T* operator[](size_t row) const { return data_.data() + row * stride_; }
  simd::RowsOf<T> from(size_t row) { return {(*this)[row], stride_}; }
  simd::RowsOf<const T> from(size_t row) const { return {(*this)[row], stride_}; }

  void apply(std::span<const Move> moves) {
    for (size_t r = 0; r < rows_; ++r) {
      T* row = (*this)[r];
      for (const Move move : moves) row[move.to] = row[move.from];
    }
  }

 private:
  size_t rows_ = 0;
  size_t stride_ = 0;
  AlignedVector<T> data_;
};

using Block = BlockOf<double>;

// The number of pieces of at most `size` that make up `total`.
constexpr size_t pieces(size_t total, size_t size) { return (total + size - 1) / size; }

}  // namespace snell

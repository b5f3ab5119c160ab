// Large training arrays.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <memory>
#include <new>

namespace snell {

// Zeroed memory that costs nothing until it is touched. Faulting it in small pages takes longer than
// simulating what goes into it, so it asks for huge ones.
class Arena {
 public:
  explicit Arena(std::size_t doubles) : data_(nullptr, Unmap{(doubles + 1) * sizeof(double)}) {
    const std::size_t bytes = data_.get_deleter().bytes;
    void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    data_.reset(static_cast<double*>(memory));
  }

  double* data() const { return data_.get(); }

 private:
  struct Unmap {
    std::size_t bytes;
    void operator()(double* memory) const { munmap(memory, bytes); }
  };
  std::unique_ptr<double, Unmap> data_;
};

}  // namespace snell

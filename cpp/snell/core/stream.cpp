#include "snell/core/stream.hpp"

#include "snell/simd/arithmetic.hpp"

namespace snell {

void Stream::normals(const std::uint64_t* paths, std::size_t n, std::size_t step, std::size_t count,
                     simd::Rows out) const {
  simd::random().normals(key_, paths, n, static_cast<std::uint32_t>(step), count, out);
  for (std::size_t s = 0; s < count && stretch_ != nullptr; ++s)
    simd::arithmetic().multiply(out[s], stretch_, n, out[s]);
  if (shift_ == nullptr) return;
  for (std::size_t s = 0; s < count; ++s)
    simd::arithmetic().accumulate(shift_->amounts, shift_->direction[s], 0, n, out[s]);
  simd::arithmetic().transform(shift_->direction, 1, count, out, n, {shift_->along, 0});
}

}  // namespace snell

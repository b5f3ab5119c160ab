#include "snell/models/view.hpp"

#include "snell/simd/arithmetic.hpp"
#include "snell/simd/assets.hpp"

namespace snell {

void View::project(ConstRows rows, ConstRows notes, size_t n, double* out) const {
  switch (kind) {
    case Kind::coordinate:
      return copy(rows[first], n, out);
    case Kind::rank:
      return simd::assets().gather(rows.from(first), notes[note], n, out);
    case Kind::sum:
      return simd::arithmetic().inner(notes.from(note), rows, terms, n, out);
  }
}

}  // namespace snell

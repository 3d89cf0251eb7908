// Several fields in one array, each with its own padding, so that they form one vector.
#pragma once

#include "grid/layout.hpp"
#include "portable/region_store.hpp"
#include "portable/vectors.hpp"

namespace etdweno::detail {

class Stack {
 public:
  Stack(const Execution& execution, const Layout& layout, int fields);

  VectorSpace vectors() const {
    return {execution_, cells_.region(), count * stride, count * total_cells_};
  }
  Array make(const char* label) const { return vectors().make(label); }

  // Null stays null.
  template <class Value>
  Value* part(Value* whole, int field) const {
    return whole == nullptr ? nullptr : whole + field * stride;
  }
  double* part(const Array& whole, int field) const { return part(whole.data(), field); }
  Combination part(Combination whole, int field) const;

  const int count;
  const Index stride;

 private:
  const Execution& execution_;
  double total_cells_;
  RegionStore cells_;
};

}  // namespace etdweno::detail

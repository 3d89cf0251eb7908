// Values ahead of a front underflow, and x86 is a hundred times slower on subnormal numbers.
#pragma once

#include "portable/pinned.hpp"

namespace etdweno::detail {

// While it lives, this thread takes subnormal numbers for zeros. Every kernel on a host runs under
// one, and the earlier mode is back before a call of the library returns. A change of mode takes as
// long as a kernel on a hundred cells, so the driver holds one around each attempt at a step.
class FlushSubnormals : Pinned {
 public:
  explicit FlushSubnormals(bool wanted = true);
  ~FlushSubnormals();

 private:
  [[maybe_unused]] unsigned earlier_mode_ = 0;
  [[maybe_unused]] bool changed_ = false;
};

}  // namespace etdweno::detail

// Lets a part of the solver be built anew in the memory that it had. On a GPU each allocation and
// each release waits for the device, and on a host fresh pages must be mapped and cleared.
#pragma once

#include <etdweno/detail/execution.hpp>
#include <map>
#include <memory>

#include "portable/pinned.hpp"

namespace etdweno::detail {

// `allocate` takes a block from here if one has the size. Clear `blocks` to release the rest.
struct SpareMemory {
  bool collects = false;
  std::multimap<std::size_t, std::shared_ptr<void>> blocks;  // by their bytes
};

// While this lives, the buffers that are freed become spare memory.
class KeepFreedMemory : Pinned {
 public:
  explicit KeepFreedMemory(const Execution& execution) : spare_(*execution.spare_memory()) {
    spare_.collects = true;
  }
  ~KeepFreedMemory() { spare_.collects = false; }

 private:
  SpareMemory& spare_;
};

}  // namespace etdweno::detail

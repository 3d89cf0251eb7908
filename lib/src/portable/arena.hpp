// Device memory for arrays whose sizes change from step to step, and that all end together.
#pragma once

#include <algorithm>
#include <vector>

#include "portable/buffer.hpp"

namespace etdweno::detail {

// Arrays are cut one after another from large blocks, which are kept. So filling it again allocates
// nothing, unless more is taken than ever before.
class Arena : Pinned {
 public:
  Arena(const Execution& execution, const char* label, Index block_bytes)
      : execution_(execution), label_(label), block_bytes_(block_bytes) {}

  // The array has no values yet.
  template <class T>
  T* take(Index count) {
    const Index bytes = (count * Index{sizeof(T)} / cache_line + 1) * cache_line;
    auto block = std::find_if(blocks_.begin(), blocks_.end(), [&](const Block& other) {
      return other.used + bytes <= other.memory.size();
    });
    if (block == blocks_.end())
      block = blocks_.insert(
          block, Block{{execution_, label_, std::max(bytes, block_bytes_), Fill::untouched}});
    block->used += bytes;
    return reinterpret_cast<T*>(block->memory.data() + block->used - bytes);
  }
  template <class T>
  T* uploaded(const std::vector<T>& host) {
    T* array = take<T>(static_cast<Index>(host.size()));
    copy_to_device(execution_, array, host.data(), host.size() * sizeof(T));
    return array;
  }
  // Ends all arrays.
  void clear() {
    for (Block& block : blocks_) block.used = 0;
  }

 private:
  static constexpr Index cache_line = 64;
  struct Block {
    Buffer<char> memory;
    Index used = 0;
  };

  const Execution& execution_;
  const char* label_;
  Index block_bytes_;
  std::vector<Block> blocks_;
};

}  // namespace etdweno::detail

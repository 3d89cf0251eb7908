// Sends a message to the process on each side of a block, and receives one from it.
#pragma once

#include <array>
#include <vector>

#include "grid/layout.hpp"
#include "portable/buffer.hpp"

namespace etdweno::detail {

// A number for each side, at 2 direction + side. Messages lie end to end in this order.
using BySide = std::array<int, 6>;

class NeighbourExchange {
 public:
  NeighbourExchange(const Execution& execution, const Layout& layout)
      : execution_(execution), layout_(layout) {}

  // `sent` and `received` count entries of `entry_bytes`.
  void between_hosts(const void* outgoing, const BySide& sent, void* incoming,
                     const BySide& received, std::size_t entry_bytes) const;
  // The same in device memory, which passes through the host if MPI cannot read it.
  void between_devices(const void* outgoing, const BySide& sent, void* incoming,
                       const BySide& received, std::size_t entry_bytes);

 private:
  const Execution& execution_;
  const Layout& layout_;
  std::vector<char> staged_outgoing_, staged_incoming_;
};

}  // namespace etdweno::detail

#include "grid/neighbour_exchange.hpp"

#include <numeric>

namespace etdweno::detail {

void NeighbourExchange::between_hosts(const void* outgoing, const BySide& sent, void* incoming,
                                      const BySide& received, std::size_t entry_bytes) const {
  const auto* out = static_cast<const char*>(outgoing);
  auto* in = static_cast<char*>(incoming);
  for (int d = 0; d < layout_.dimension; ++d) {
    std::array<Communicator::Message, 2> messages;
    const std::pair starts{out, in};
    for (int side = 0; side < 2; ++side) {
      messages[side] = {layout_.neighbour[d][side], out, in, entry_bytes * sent[2 * d + side],
                        entry_bytes * received[2 * d + side]};
      out += messages[side].sent_bytes;
      in += messages[side].received_bytes;
    }
    if (std::pair{out, in} != starts) execution_.communicator().exchange(messages);
  }
}

void NeighbourExchange::between_devices(const void* outgoing, const BySide& sent, void* incoming,
                                        const BySide& received, std::size_t entry_bytes) {
  if (!execution_.device_shape() || execution_.communicator().reads_device_memory()) {
    if (execution_.device_shape())
      execution_.fence();  // MPI does not know about the device's queue
    return between_hosts(outgoing, sent, incoming, received, entry_bytes);
  }
  staged_outgoing_.resize(entry_bytes * std::accumulate(sent.begin(), sent.end(), 0));
  staged_incoming_.resize(entry_bytes * std::accumulate(received.begin(), received.end(), 0));
  copy_to_host(execution_, staged_outgoing_.data(), outgoing, staged_outgoing_.size());
  between_hosts(staged_outgoing_.data(), sent, staged_incoming_.data(), received, entry_bytes);
  copy_to_device(execution_, incoming, staged_incoming_.data(), staged_incoming_.size());
}

}  // namespace etdweno::detail

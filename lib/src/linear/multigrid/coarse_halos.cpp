#include "linear/multigrid/coarse_halos.hpp"

#include <unordered_map>

#include "linear/multigrid/cycle_steps.hpp"

namespace etdweno::detail {

CoarseHalos::CoarseHalos(const StarGrid& grid, const LevelHalo& finest)
    : execution_(grid.execution),
      neighbours_(grid.execution, grid.layout),
      outgoing_(execution_, "etdweno::linear::slots", finest.sender_count()),
      gathered_(execution_, "etdweno::linear::slots", finest.sender_count()) {}

// Each process lists the aggregates of the nodes that it sends to a side, and tells that neighbour
// the place of each node's aggregate in the list.
void CoarseHalos::find_aggregates(const LevelHalo& finer, int rows, int* leaders) {
  found_ = {};
  sending_leaders_.clear();
  std::vector<int> places(finer.sender_count());
  if (!places.empty()) {
    gather_entries(execution_, finer.sender_count(), leaders, finer.senders, no_node,
                   gathered_.data());
    gathered_.download(execution_, places.data(), finer.sender_count());
  }
  auto place = places.begin();
  for (std::size_t side = 0; side < finer.sent.size(); ++side) {
    std::unordered_map<int, int> place_of_leader;
    for (int n = 0; n < finer.sent[side]; ++n, ++place) {
      if (*place == no_node) continue;
      const auto [entry, is_new] = place_of_leader.try_emplace(*place, found_.sent[side]);
      if (is_new) sending_leaders_.push_back(*place);
      found_.sent[side] += is_new ? 1 : 0;
      *place = entry->second;
    }
  }

  slots_.resize(finer.slot_count());
  neighbours_.between_hosts(places.data(), finer.sent, slots_.data(), finer.received, sizeof(int));
  auto slot = slots_.begin();
  for (std::size_t side = 0; side < finer.received.size(); ++side) {
    const int first = found_.slot_count();
    for (int n = 0; n < finer.received[side]; ++n, ++slot) {
      if (*slot == no_node) continue;
      found_.received[side] = std::max(found_.received[side], *slot + 1);
      *slot += first;
    }
  }
  upload_slots(rows, leaders + rows);
}

void CoarseHalos::upload_slots(int first_slot, int* out) const {
  std::vector<int> numbers = slots_;
  for (int& number : numbers) number += number == no_node ? 0 : first_slot;
  if (!numbers.empty()) numbers.resize(numbers.size() + spare_owners, no_node);
  copy_to_device(execution_, out, numbers.data(), numbers.size() * sizeof(int));
}

LevelHalo CoarseHalos::number_slots(const CoarseLevel& level, Arena& arena) {
  upload_slots(level.matrix.rows, level.owners + level.finer_rows);
  if (sending_leaders_.empty()) return found_;
  int* senders = arena.uploaded(sending_leaders_);
  gather_entries(execution_, found_.sender_count(), level.owners, senders, no_node, senders);
  return {found_.sent, found_.received, senders};
}

void CoarseHalos::fill_slots(const LevelHalo& halo, int rows, double* y) {
  if (halo.sender_count() + halo.slot_count() == 0) return;
  gather_entries(execution_, halo.sender_count(), y, halo.senders, 0.0, outgoing_.data());
  neighbours_.between_devices(outgoing_.data(), halo.sent, y + rows, halo.received, sizeof(double));
}

}  // namespace etdweno::detail

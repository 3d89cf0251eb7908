#include "portable/process/tiling.hpp"

#include <algorithm>
#include <etdweno/error.hpp>
#include <limits>
#include <set>

#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

[[noreturn]] void refuse(const std::string& reason) {
  throw InputError("the blocks do not tile the grid: " + reason);
}

std::vector<int> cuts_along(int d, const std::vector<Block>& blocks) {
  std::set<int> cuts{0};
  for (std::size_t rank = 0; rank < blocks.size(); ++rank) {
    const int first = blocks[rank].first.at(d);
    const int cells = blocks[rank].cells.at(d);
    if (first < 0 || cells < 1 || cells > std::numeric_limits<int>::max() - first)
      refuse("that of rank " + std::to_string(rank) + " has " + std::to_string(cells) +
             " cells from cell " + std::to_string(first) + " along " + axis_name(d));
    cuts.insert({first, first + cells});
  }
  return {cuts.begin(), cuts.end()};
}

}  // namespace

Tiling tiling_of(const std::vector<Block>& blocks) {
  Tiling tiling{{}, std::vector<int>(blocks.size())};
  std::int64_t count = 1;
  for (int d = 0; d < 3; ++d) {
    const std::vector<int>& cuts = tiling.cuts.at(d) = cuts_along(d, blocks);
    const auto parts = static_cast<std::int64_t>(cuts.size()) - 1;
    for (std::size_t rank = 0; rank < blocks.size(); ++rank) {
      const auto cut = std::lower_bound(cuts.begin(), cuts.end(), blocks[rank].first.at(d));
      if (cut[1] - cut[0] != blocks[rank].cells.at(d))
        refuse("another block starts or ends within that of rank " + std::to_string(rank) +
               ", at cell " + std::to_string(cut[1]) + " along " + axis_name(d) +
               ". Blocks must not overlap, and each cut must go right through the grid");
      tiling.places[rank] += static_cast<int>(count * (cut - cuts.begin()));
    }
    count *= parts;
    if (count > static_cast<std::int64_t>(blocks.size())) refuse("they leave a gap");
  }
  if (std::set<int>(tiling.places.begin(), tiling.places.end()).size() < blocks.size())
    refuse("two ranks have the same block");
  return tiling;
}

}  // namespace etdweno::detail

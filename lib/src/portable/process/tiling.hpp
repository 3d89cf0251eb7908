// The split of a grid that the blocks of a caller's processes make.
#pragma once

#include <array>
#include <etdweno/solver.hpp>
#include <vector>

namespace etdweno::detail {

struct Tiling {
  std::array<std::vector<int>, 3> cuts;  // as in Communicator
  std::vector<int> places;               // of each block among all, x fastest
};

// Throws InputError unless the blocks fill a box from cell 0 on, along cuts right through it.
Tiling tiling_of(const std::vector<Block>& blocks);

}  // namespace etdweno::detail

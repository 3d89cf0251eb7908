#include "grid/layout.hpp"

#include <algorithm>
#include <etdweno/error.hpp>
#include <limits>
#include <string>

#include "portable/region_store.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

// The split with the least halo. Cutting rows also shortens the vector loops, so it counts more.
std::array<int, 3> best_split(const std::array<int, 3>& cells, int processes) {
  std::array<int, 3> best{0, 0, 0};
  double least = std::numeric_limits<double>::infinity();
  for (int x = 1; x <= processes; ++x) {
    for (int y = 1; x * y <= processes; ++y) {
      if (processes % (x * y) != 0) continue;
      const std::array<int, 3> parts{x, y, processes / (x * y)};
      double halo = 0;
      bool fits = true;
      for (int d = 0; d < 3; ++d) {
        fits = fits && (parts[d] == 1 || cells[d] / parts[d] >= max_ghosts);
        halo += (d == 0 ? 1.5 : 1.0) * (parts[d] - 1) / cells[d];
      }
      if (fits && halo < least) {
        least = halo;
        best = parts;
      }
    }
  }
  if (best[0] == 0) {
    throw InputError("the grid is too small for " + std::to_string(processes) +
                     " processes: each needs " + std::to_string(max_ghosts) +
                     " cells in every direction that is split");
  }
  return best;
}

using Cuts = std::array<std::vector<int>, 3>;

Cuts even_cuts(const std::array<int, 3>& cells, int processes) {
  const std::array<int, 3> parts = best_split(cells, processes);
  Cuts cuts;
  for (int d = 0; d < 3; ++d) {
    for (int place = 0; place <= parts[d]; ++place)
      cuts[d].push_back(static_cast<int>(Index{cells[d]} * place / parts[d]));
  }
  return cuts;
}

Cuts checked_cuts(const Cuts& cuts, const std::array<int, 3>& cells) {
  for (int d = 0; d < 3; ++d) {
    if (cuts[d].back() != cells[d])
      throw InputError("the blocks do not tile the grid: they have " +
                       std::to_string(cuts[d].back()) + " cells along " + axis_name(d) +
                       ", and the grid has " + std::to_string(cells[d]));
    const auto thin = [](int first, int end) { return end - first < max_ghosts; };
    if (cuts[d].size() > 2 &&
        std::adjacent_find(cuts[d].begin(), cuts[d].end(), thin) != cuts[d].end())
      throw InputError("a block is too thin along " + axis_name(d) + ": each needs " +
                       std::to_string(max_ghosts) + " cells in every direction that is split");
  }
  return cuts;
}

}  // namespace

Layout::Layout(const Grid& grid, std::array<bool, 3> periodic_directions, int ghost_cells,
               const Communicator& communicator, int batch_members)
    : dimension(static_cast<int>(grid.cells.size())),
      ghosts(ghost_cells),
      periodic(periodic_directions) {
  for (int d = 0; d < dimension; ++d) {
    global[d] = grid.cells[d];
    lower[d] = grid.lower[d];
    spacing[d] = (grid.upper[d] - grid.lower[d]) / grid.cells[d];
  }
  if (batch_members > 1) {
    if (communicator.size() > 1)
      throw InputError("a batch of members is not built for several processes", "members");
    global[1] = batch_members;
    lower[1] = -0.5;
    spacing[1] = 1;
  }
  cuts_ = communicator.cuts[0].empty() ? even_cuts(global, communicator.size())
                                       : checked_cuts(communicator.cuts, global);
  for (int d = 0, ranks_below = 1; d < 3; ranks_below *= parts[d++]) {
    parts[d] = static_cast<int>(cuts_[d].size()) - 1;
    const int place = communicator.rank() / ranks_below % parts[d];
    first[d] = cuts_[d][place];
    cells[d] = cuts_[d][place + 1] - first[d];
    for (int side = 0; side < 2; ++side) {
      const int next = place + 2 * side - 1;
      const bool exists = parts[d] > 1 && (periodic[d] || (next >= 0 && next < parts[d]));
      const int shift = (next + parts[d]) % parts[d] - place;
      neighbour[d][side] = exists ? communicator.rank() + shift * ranks_below : -1;
    }
  }
  lay_out_block();
}

void Layout::lay_out_block() {
  // The gap between two rows holds the ghosts of both, or the spare lanes of a row's last vector.
  const int ghost_rows = dimension > 1 ? ghosts : 0;
  const int ghost_planes = dimension > 2 ? ghosts : 0;
  const int unit = compact ? padding_unit / 2 : padding_unit;
  stride = {1, (Index{cells[0]} + unit - 1) / unit * unit + unit, 0};
  // Between walls, the rows after one plane may be those before the next.
  const int shared_rows =
      compact && dimension > 2 && at_wall(1, 0) && at_wall(1, 1) ? ghost_rows : 0;
  stride[2] = stride[1] * (cells[1] + 2 * ghost_rows - shared_rows);
  origin = padding_unit + stride[1] * ghost_rows + stride[2] * ghost_planes;
  storage =
      stride[2] * (cells[2] + 2 * ghost_planes) + stride[1] * shared_rows + Index{2} * padding_unit;
}

Layout Layout::compacted() const {
  Layout tight = *this;
  tight.compact = dimension > 1;
  tight.lay_out_block();
  return tight;
}

std::vector<int> Layout::merged_widths(int d, int factor) const {
  std::vector<int> widths;
  for (int place = 0; place < parts[d]; ++place) {
    for (int left = cuts_[d][place + 1] - cuts_[d][place]; left > 0; left -= factor)
      widths.push_back(std::min(left, factor));
  }
  return widths;
}

Layout Layout::coarsened(const std::array<int, 3>& factors) const {
  Layout coarse = *this;
  coarse.ghosts = 1;
  for (int d = 0; d < dimension; ++d) {
    std::vector<int>& cuts = coarse.cuts_[d];
    for (int place = 0; place < parts[d]; ++place) {
      if (cuts_[d][place] == first[d]) coarse.first[d] = cuts[place];
      cuts[place + 1] = cuts[place] + (cuts_[d][place + 1] - cuts_[d][place] - 1) / factors[d] + 1;
    }
    coarse.global[d] = cuts.back();
    coarse.cells[d] = (cells[d] - 1) / factors[d] + 1;
  }
  coarse.lay_out_block();
  return coarse;
}

double Layout::cell_volume() const {
  double volume = 1;
  for (int d = 0; d < dimension; ++d) volume *= spacing[d];
  return volume;
}

Lines Layout::lines(int direction) const {
  const int a = across(direction, 0);
  const int b = across(direction, 1);
  return {origin,           stride[direction], stride[a], stride[b],
          cells[direction], cells[a],          cells[b],  static_cast<int>(padded(cells[a]))};
}

Points Layout::centres(const Region& region) const {
  Points points{region};
  for (int d = 0; d < (members() > 1 ? 2 : dimension); ++d) {
    points.origin[d] = lower[d] + spacing[d] / 2;
    points.spacing[d] = spacing[d];
  }
  return points;
}

Points Layout::faces(const Region& region, int direction) const {
  Points points = centres(region);
  points.origin[direction] = lower[direction];
  return points;
}

}  // namespace etdweno::detail

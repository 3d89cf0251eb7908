#include "solver/places_read.hpp"

#include "physics/probe.hpp"

namespace etdweno::detail {

std::array<std::vector<Span>, 3> places_read(const Grid& grid, const Block& block) {
  std::array<std::vector<Span>, 3> all;
  for (int d = 0; d < static_cast<int>(grid.cells.size()); ++d) {
    const auto add_cells = [&](int first, int end) {
      first -= max_ghosts + 1;
      end += max_ghosts + 1;
      all[d].push_back({first > 0 ? grid.face(d, first) : -HUGE_VAL,
                        end < grid.cells[d] ? grid.face(d, end) : HUGE_VAL});
    };
    add_cells(block.first[d], block.first[d] + block.cells[d]);
    // Probes of the terms must agree on all processes. They look at both sides too, to which
    // periodic ghosts also wrap around.
    add_cells(0, 0);
    add_cells(grid.cells[d], grid.cells[d]);
    for (int place = 0; place < Probe::places; ++place) {
      const double x =
          grid.lower[d] + Probe::fraction_of(place, d) * (grid.upper[d] - grid.lower[d]);
      all[d].push_back(Span{x, x}.widened(1e-9 * (grid.upper[d] - grid.lower[d])));
    }
  }
  return all;
}

}  // namespace etdweno::detail

#include "physics/term_at_points.hpp"

namespace etdweno::detail {

TermAtPoints::TermAtPoints(const Term& of, const Layout& layout, const VectorSpace& cells)
    : term(&of), space(cells), points(layout.centres(cells.region)), counts(layout.global) {
  for (int d = 0; d < 3; ++d)
    extent[d] = {layout.lower[d], layout.lower[d] + layout.global[d] * layout.spacing[d]};
}

TermAtPoints::TermAtPoints(const Term& of, const Layout& layout, const VectorSpace& vectors,
                           const Points& on_side, int direction, int side)
    : TermAtPoints(of, layout, vectors) {
  points = on_side;
  const double place = side == 0 ? extent[direction].low : extent[direction].high;
  extent[direction] = {place, place};
  counts[direction] = 1;
  space.cells = 1.0 * counts[0] * counts[1] * counts[2];
}

Points TermAtPoints::lattice(RegionStore& store) const {
  const auto filled = std::count_if(counts.begin(), counts.end(), [](int n) { return n > 1; });
  const int most = std::array{1, 1024, 32, 10}.at(filled);
  Points spread;
  std::array<int, 3> n{};
  for (int d = 0; d < 3; ++d) {
    n[d] = std::min(counts[d], most);
    spread.spacing[d] = extent[d].width() / n[d];
    spread.origin[d] = extent[d].low + spread.spacing[d] / 2;
    if (n[d] > n[spread.axis]) spread.axis = d;
  }
  const int a = across(spread.axis, 0);
  const int b = across(spread.axis, 1);
  const int length = n[spread.axis];
  store = RegionStore(space.execution, Index{n[a]} * n[b], length);
  for (int row = 0; row < n[a] * n[b]; ++row) {
    std::array<int, 3> index{};
    index[a] = row % n[a];
    index[b] = row / n[a];
    store.add_row(row * padded(length), length, index, spread.axis);
  }
  store.finish(space.execution);
  spread.region = store.region();
  return spread;
}

}  // namespace etdweno::detail

#include "grid/mesh.hpp"

#include "grid/tuning.hpp"

namespace etdweno::detail {
namespace {

// Active rows start on a whole vector of floats, for aligned loads, and end on a whole vector of
// doubles, so that no store reaches a still cell.
constexpr int row_alignment = padding_unit;
constexpr int end_alignment = 8;

}  // namespace

Mesh::Mesh(const Execution& run_on, const Layout& block_layout, int reach, bool with_convection)
    : execution(run_on),
      layout(block_layout),
      ghosts(run_on, layout),
      reach_(reach),
      with_convection_(with_convection) {
  const auto make_store = [&] {
    const Index rows =
        Index{layout.cells[1] + 2} * (layout.dimension > 2 ? layout.cells[2] + 2 : 1);
    return RegionStore(execution, rows, Index{layout.cells[0]} + 2);
  };
  whole_ = make_store();
  active_ = make_store();
  inner_ = make_store();
  for (int d = 0; d < layout.dimension; ++d) {
    faces_[d] = make_store();
    if (with_convection) around_[d] = make_store();
  }
  changes_ = {execution, "etdweno::grid::changes", active_.capacity()};
  host_changes_.resize(changes_.size());
  refill(whole_, 0, 0, 0, [&](int, int) { return RowExtents::Interval{0, layout.cells[0]}; });
  activate_all();
}

RowExtents::Interval Mesh::local_row(const RowExtents& set, int j, int k) const {
  const auto row = set.row(layout.first[1] + j, layout.first[2] + k);
  if (row.empty()) return {0, 0};
  const int begin = std::max(row.begin - layout.first[0], 0);
  const int end = std::min(row.end - layout.first[0], layout.cells[0]);
  if (end <= begin) return {0, 0};
  // Half a vector will do without floats, or if that keeps the row off the wall, whose ghosts then
  // need no work.
  const int alignment = layout.compact || begin < row_alignment ? end_alignment : row_alignment;
  return {begin / alignment * alignment,
          std::min((end + end_alignment - 1) / end_alignment * end_alignment, layout.cells[0])};
}

// Rows beyond the block, `below` and `above` it along `direction`, repeat the nearest row.
template <class Row>
void Mesh::refill(RegionStore& store, int direction, int below, int above, const Row& row) {
  std::array<int, 3> begin{0, 0, 0};
  std::array<int, 3> end = layout.cells;
  begin[direction] -= below;
  end[direction] += above;
  store.clear();
  const auto add = [&](int j, int k) {
    RowExtents::Interval x =
        row(std::clamp(j, 0, layout.cells[1] - 1), std::clamp(k, 0, layout.cells[2] - 1));
    if (x.empty()) return;
    if (x.begin == 0) x.begin = begin[0];
    if (x.end == layout.cells[0]) x.end = end[0];
    store.add_row(layout.offset(x.begin, j, k), x.end - x.begin,
                  {layout.first[0] + x.begin, layout.first[1] + j, layout.first[2] + k});
  };
  // Large planes are swept in bands of rows, so that a stencil's planes stay in the cache.
  const int band = layout.stride[2] > 2 * band_cells
                       ? static_cast<int>(std::max<Index>(band_cells / layout.stride[1], 8))
                       : end[1] + 1;
  for (int first = begin[1]; first < end[1]; first += band) {
    for (int k = begin[2]; k < end[2]; ++k) {
      for (int j = first; j < std::min(first + band, end[1]); ++j) add(j, k);
    }
  }
  store.finish(execution);
}

void Mesh::refill_around(const RowExtents& active, int direction) {
  // Along x the next process's active rows may be longer than the set, by their alignment.
  const int along_x = layout.split(0) ? reach_ + row_alignment : 0;
  const RowExtents wider = active.grown(direction, direction == 0 ? along_x : reach_);
  refill(around_[direction], direction, 1, 1, [&](int j, int k) {
    const auto x = local_row(wider, j, k);
    if (direction != 0 || x.empty()) return x;
    return RowExtents::Interval{std::max(x.begin - reach_, 0),
                                std::min(x.end + reach_, layout.cells[0])};
  });
}

void Mesh::refill_inner(const RowExtents& active) {
  std::array<int, 3> begin{0, 0, 0};
  std::array<int, 3> end = layout.cells;
  for (int d = 0; d < layout.dimension; ++d) {
    if (has_room(d) && layout.at_wall(d, 0)) begin[d] += reach_;
    if (has_room(d) && layout.at_wall(d, 1)) end[d] -= reach_;
  }
  refill(inner_, 0, 0, 0, [&](int j, int k) {
    if (j < begin[1] || j >= end[1] || k < begin[2] || k >= end[2])
      return RowExtents::Interval{0, 0};
    const auto x = local_row(active, j, k);
    return RowExtents::Interval{std::max(x.begin, begin[0]), std::min(x.end, end[0])};
  });
}

void Mesh::activate(const RowExtents& active) {
  const auto row = [&](int j, int k) { return local_row(active, j, k); };
  ++activations_;
  refill(active_, 0, 0, 0, row);
  refill_inner(active);
  const int slack = (layout.split(0) ? row_alignment : end_alignment) - 1;
  for (int d = 0; d < layout.dimension; ++d) {
    refill(faces_[d], d, 0, 1, row);
    if (with_convection_) refill_around(active, d);
    ghosts.set_quiet(d, !active.near_end(d, layout.ghosts + (d == 0 ? slack : 0)));
  }
}

}  // namespace etdweno::detail

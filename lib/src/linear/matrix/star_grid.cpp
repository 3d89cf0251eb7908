#include "linear/matrix/star_grid.hpp"

namespace etdweno::detail {
namespace {

RegionStore box_of(const Execution& execution, const Layout& layout, std::array<int, 3> size) {
  RegionStore store(execution, Index{size[1]} * size[2], size[0]);
  for (int k = 0; k < size[2]; ++k) {
    for (int j = 0; j < size[1]; ++j) store.add_row(layout.offset(0, j, k), size[0], {0, j, k});
  }
  store.finish(execution);
  return store;
}

}  // namespace

StarGrid::StarGrid(const Execution& run_on, const Layout& block, bool is_symmetric)
    : execution(run_on),
      layout(block),
      symmetric(is_symmetric),
      ghosts(run_on, layout),
      cells_(box_of(run_on, layout, layout.cells)) {
  for (int d = 0; d < layout.dimension; ++d) {
    std::array<int, 3> size = layout.cells;
    ++size[d];
    faces_[d] = box_of(execution, layout, size);
  }
  star = add_star(true);
}

Star StarGrid::add_star(bool with_faces) {
  const auto add_field = [&] { return fields_.emplace_back(make_array()).data(); };
  Star added;
  added.mass = add_field();
  for (int d = 0; d < layout.dimension && with_faces; ++d) {
    added.up[d] = add_field();
    added.down[d] = symmetric ? added.up[d] : add_field();
    added.step[d] = layout.stride[d];
  }
  return added;
}

void StarGrid::fill_halos(double* field) {
  for (int d = 0; d < layout.dimension; ++d) ghosts.fill_halos(field, d, 1);
}

}  // namespace etdweno::detail

// This process's block of the grid, with the regions that kernels sweep. Only the active cells are
// swept: a set that covers all cells that move, and that only ever grows.
#pragma once

#include "grid/ghosts.hpp"
#include "grid/row_extents.hpp"
#include "portable/array_pool.hpp"
#include "portable/region_store.hpp"
#include "portable/vectors.hpp"

namespace etdweno::detail {

class Mesh : Pinned {
 public:
  // `reach` is half the order of the scheme. All cells start active.
  Mesh(const Execution& run_on, const Layout& block_layout, int reach, bool with_convection);

  void activate(const RowExtents& active);
  void activate_all() { activate(RowExtents::all(layout.global)); }

  int reach() const { return reach_; }
  // Changes whenever the active cells do.
  std::int64_t activations() const { return activations_; }
  const RegionStore& active() const { return active_; }
  const RegionStore& whole_store() const { return whole_; }
  // The lower faces of the active cells, and their upper faces at the end of the block.
  const Region& faces(int direction) const { return faces_[direction].region(); }
  const RegionStore& face_rows(int direction) const { return faces_[direction]; }
  // The cells that those faces depend on, with one layer of ghosts. Only with convection.
  const Region& around(int direction) const { return around_[direction].region(); }
  // Active cells whose stencil reaches no wall, in those directions that have room for one.
  const Region& inner() const { return inner_.region(); }
  bool has_room(int d) const { return layout.global[d] > 2 * reach_; }

  VectorSpace vectors() const { return space_over(active_); }
  VectorSpace whole() const { return space_over(whole_); }
  Array make_array(const char* label) const { return {execution, label, layout.storage}; }

  // Between a field and an array of the block in device memory, with these steps between cells.
  using Strides = std::array<Index, 3>;
  void pack(const double* field, double* dense, const Strides& strides) const;
  void unpack(const double* dense, const Strides& strides, double* field) const;
  // The same as `pack`, for all of the block's faces across a direction.
  void pack_faces(int direction, const double* faces, double* dense, const Strides& strides) const;
  Strides dense_strides() const {
    return {1, layout.cells[0], Index{layout.cells[0]} * layout.cells[1]};
  }
  // Adds the active cells where |a - b| > threshold, on all processes. b may be null for zero.
  void find_changes(const double* a, const double* b, double threshold, RowExtents& found);

  // Puts back the values from `before` in the active cells that are not among the moving.
  void undo_outside(const RowExtents& moving, const double* before, double* after);

  const Execution& execution;
  const Layout layout;
  Ghosts ghosts;
  // Arrays of the block's size. Their padding may hold anything, NaN included.
  mutable ArrayPool scratch{execution, "etdweno::grid::scratch", layout.storage};

 private:
  VectorSpace space_over(const RegionStore& store) const {
    return {execution, store.region(), layout.storage, layout.total_cells()};
  }
  RowExtents::Interval local_row(const RowExtents& set, int j, int k) const;
  template <class Row>
  void refill(RegionStore& store, int direction, int below, int above, const Row& row);
  void refill_around(const RowExtents& active, int direction);
  void refill_inner(const RowExtents& active);

  int reach_;
  bool with_convection_;
  std::int64_t activations_ = 0;
  RegionStore whole_, active_, inner_;
  std::array<RegionStore, 3> faces_, around_;
  Buffer<RowExtents::Interval> changes_;
  std::vector<RowExtents::Interval> host_changes_;
};

}  // namespace etdweno::detail

// The members of Mesh that launch kernels.
#include "grid/mesh.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

template <bool to_dense>
struct CopyDense {
  const double* from;
  double* to;
  int first[3];
  Index strides[3];

  ETDWENO_INLINE void operator()(Run run) const {
    Index start = 0;
    for (int d = 0; d < 3; ++d) start += strides[d] * (run.segment.index[d] - first[d]);
    for (int i = run.first; i < run.first + run.count; ++i) {
      const Index dense = start + i * strides[0];
      const Index padded = run.segment.offset + i;
      to[to_dense ? dense : padded] = from[to_dense ? padded : dense];
    }
  }
};

template <bool to_dense>
void copy_dense(const Mesh& mesh, const double* from, double* to, const Mesh::Strides& strides) {
  const Layout& layout = mesh.layout;
  for_each_run(mesh.execution, "etdweno::grid::copy_dense", mesh.whole().region,
               CopyDense<to_dense>{from,
                                   to,
                                   {layout.first[0], layout.first[1], layout.first[2]},
                                   {strides[0], strides[1], strides[2]}});
}

// For each segment, how far its changed cells reach from its end and from its start. Both are zero
// at first, and stay so if none changed.
struct FindChanges {
  const Segment* segments;
  const double* a;
  const double* b;
  double threshold;
  RowExtents::Interval* reaches;

  ETDWENO_INLINE bool still(Index cell) const {
    return magnitude(a[cell] - (b == nullptr ? 0 : b[cell])) <= threshold;
  }
  ETDWENO_INLINE void operator()(Run run) const {
    const Segment& segment = run.segment;
    int begin = run.first;
    int end = run.first + run.count;
    while (begin < end && still(segment.offset + begin)) ++begin;
    while (begin < end && still(segment.offset + end - 1)) --end;
    if (begin == end) return;
    // On a device each cell is a run, and only those at the ends of a changed stretch report.
    RowExtents::Interval& reach = reaches[&segment - segments];
    if (begin == 0 || still(segment.offset + begin - 1))
      Kokkos::atomic_fetch_max(&reach.begin, segment.count - begin);
    if (end == segment.count || still(segment.offset + end))
      Kokkos::atomic_fetch_max(&reach.end, end);
  }
};

struct UndoOutside {
  const Segment* segments;
  const RowExtents::Interval* moving;
  const double* before;
  double* after;

  ETDWENO_INLINE void operator()(Run run) const {
    const Segment& segment = run.segment;
    const RowExtents::Interval kept = moving[&segment - segments];
    const int last = run.first + run.count;
    const int begin = smaller(kept.begin - segment.index[0], last);
    const int end = larger(larger(kept.end - segment.index[0], begin), run.first);
    for (int i = run.first; i < begin; ++i) after[segment.offset + i] = before[segment.offset + i];
    for (int i = end; i < last; ++i) after[segment.offset + i] = before[segment.offset + i];
  }
};

struct PackFaces {
  const double* faces;  // from the block's first
  Index steps[3], strides[3];
  int counts[2];
  double* dense;

  ETDWENO_INLINE void operator()(int row) const {
    const Index j = row % counts[1];
    const Index k = row / counts[1];
    for (Index i = 0; i < counts[0]; ++i)
      dense[i * strides[0] + j * strides[1] + k * strides[2]] =
          faces[i + j * steps[1] + k * steps[2]];
  }
};

}  // namespace

void Mesh::pack_faces(int direction, const double* faces, double* dense,
                      const Strides& strides) const {
  std::array<int, 3> counts = layout.cells;
  ++counts.at(direction);
  for_each_index(execution, "etdweno::grid::pack_faces", counts[1] * counts[2],
                 PackFaces{faces + layout.origin,
                           {1, layout.stride[1], layout.stride[2]},
                           {strides[0], strides[1], strides[2]},
                           {counts[0], counts[1]},
                           dense},
                 counts[0]);
}

void Mesh::undo_outside(const RowExtents& moving, const double* before, double* after) {
  const Region& region = active_.region();
  for (int s = 0; s < region.size; ++s) {
    const Segment& segment = active_.host_segments()[s];
    const RowExtents::Interval row = moving.row(segment.index[1], segment.index[2]);
    host_changes_[s] = row.empty() ? RowExtents::Interval{0, 0} : row;
  }
  changes_.upload(execution, host_changes_.data(), region.size);
  for_each_run(execution, "etdweno::grid::undo_outside", region,
               UndoOutside{region.segments, changes_.data(), before, after});
}

void Mesh::pack(const double* field, double* dense, const Strides& strides) const {
  copy_dense<true>(*this, field, dense, strides);
}

void Mesh::unpack(const double* dense, const Strides& strides, double* field) const {
  copy_dense<false>(*this, dense, field, strides);
}

void Mesh::find_changes(const double* a, const double* b, double threshold, RowExtents& found) {
  const Region& region = active_.region();
  set_zero(execution, changes_.data(), region.size * sizeof(RowExtents::Interval));
  for_each_run(execution, "etdweno::grid::find_changes", region,
               FindChanges{region.segments, a, b, threshold, changes_.data()});
  changes_.download(execution, host_changes_.data(), region.size);
  for (int s = 0; s < region.size; ++s) {
    const Segment& segment = active_.host_segments()[s];
    found.include(segment.index[1], segment.index[2],
                  {segment.index[0] + segment.count - host_changes_[s].begin,
                   segment.index[0] + host_changes_[s].end});
  }
  execution.communicator().max(found.ends().data(), static_cast<int>(found.ends().size()));
}

}  // namespace etdweno::detail

#include "linear/multigrid/galerkin.hpp"

#include <numeric>

#include "linear/multigrid/level_links.hpp"
#include "linear/tuning.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* galerkin_label = "etdweno::linear::galerkin";
// A row of these kernels costs about as much as this many cells of a stencil.
constexpr int row_cost = 16;

// A count of nodes in the upper half, and of links in the lower, so that one sum forms both.
constexpr std::int64_t one_node = std::int64_t{1} << 32U;
ETDWENO_INLINE CoarseSize unpacked(std::int64_t counts) {
  return {static_cast<int>(counts / one_node), static_cast<int>(counts % one_node)};
}

// The columns of a row, in the order in which they turn up. It remembers so few that a GPU keeps
// them in registers. Any later one gets an entry each time, which leaves the matrix the same.
struct RowColumns {
  int length = 0;
  int known[merged_columns];

  // The column's place in the row, at whose end it is put if it is new.
  ETDWENO_INLINE int place_of(int column) {
#if ETDWENO_HOST_BACKEND
    const int count = smaller(length, merged_columns);
    for (int k = 0; k < count; ++k) {
      if (known[k] == column) return k;
    }
    if (length < merged_columns) known[length] = column;
    return length++;
#else
    int place = length;
    ETDWENO_UNROLL
    for (int k = 0; k < merged_columns; ++k) {
      place = k < length && known[k] == column ? k : place;
      known[k] = k == length ? column : known[k];
    }
    length += place == length ? 1 : 0;
    return place;
#endif
  }
};

// Member k of 0 to 3 of the aggregate with this leader, or no node.
ETDWENO_INLINE int member_of(const Pairing& pairing, int leader, int k) {
  const int pair = k < 2 ? leader : pairing.mates[leader];
  if (k >= 2 && pair == leader) return no_node;
  if (k % 2 == 0) return pair;
  return pairing.partners[pair] != pair ? pairing.partners[pair] : no_node;
}

template <class Matrix>
struct CountLinks {
  Matrix finer;
  Pairing pairing;
  std::int64_t* counts;

  ETDWENO_INLINE void operator()(int node) const {
    counts[node] = 0;
    if (node == finer.rows || pairing.leaders[node] != node) return;
    RowColumns columns{};
    for (int k = 0; k < 4; ++k) {
      const int member = member_of(pairing, node, k);
      if (member == no_node) continue;
      for_each_link(finer, member, [&](const Link& link) {
        const int to = pairing.leaders[link.to];
        if (to != no_node && to != node) columns.place_of(to);
      });
    }
    counts[node] = one_node + columns.length;
  }
};

// Numbers the aggregates in the order of their leaders, with a slice for each.
struct ListLeaders {
  const std::int64_t* sums;
  int finer_rows;
  int *leaders, *starts;

  ETDWENO_INLINE void operator()(int node) const {
    if (node < finer_rows && sums[node + 1] == sums[node]) return;
    const CoarseSize before = unpacked(sums[node]);
    leaders[before.nodes] = node;
    starts[before.nodes] = before.links;
  }
};

#if ETDWENO_HOST_BACKEND
// Sorts one stretch of rows by length, so that a slice has little padding and a processor can
// predict where it ends. It is a counting sort, in which the longest rows count as one kind.
struct SortStretch {
  int nodes;
  const int* row_starts;
  int *leaders, *slice_sizes;

  void operator()(int stretch) const {
    constexpr int kinds = 32;
    constexpr int slice = 1 << host_slice_bits;
    const int first = stretch * sorted_stretch;
    const int count = std::min(sorted_stretch, nodes - first);
    const auto length = [&](int n) { return row_starts[first + n + 1] - row_starts[first + n]; };
    std::array<int, kinds + 1> next{};
    for (int n = 0; n < count; ++n) ++next[std::min(length(n), kinds - 1) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::array<int, sorted_stretch> unsorted{};
    std::copy_n(leaders + first, count, unsorted.begin());
    std::fill_n(slice_sizes + first / slice, (count + slice - 1) / slice, 0);
    for (int n = 0; n < count; ++n) {
      const int row = first + next[std::min(length(n), kinds - 1)]++;
      leaders[row] = unsorted[n];
      slice_sizes[row / slice] = std::max(slice_sizes[row / slice], slice * length(n));
    }
  }
};

// Returns the number of entries.
int sort_into_slices(const Execution& execution, const CoarseMatrix& matrix, const int* row_starts,
                     int* leaders) {
  const int slices = matrix.rows >> host_slice_bits;
  for_each_index(execution, galerkin_label, (matrix.nodes + sorted_stretch - 1) / sorted_stretch,
                 SortStretch{matrix.nodes, row_starts, leaders, matrix.starts + 1}, sorted_stretch);
  matrix.starts[0] = 0;
  std::partial_sum(matrix.starts, matrix.starts + slices + 1, matrix.starts);
  return matrix.starts[slices];
}
#endif

struct ListMembers {
  Pairing pairing;
  const int* leaders;
  int nodes;
  int* members;

  ETDWENO_INLINE void operator()(int row) const {
    for (int k = 0; k < 4; ++k) {
      const int member = row < nodes ? member_of(pairing, leaders[row], k) : no_node;
      members[Index{4} * row + k] = member;
      if (member != no_node) pairing.leaders[member] = row;
    }
  }
};

template <class Matrix>
struct SumRow {
  Matrix finer;
  CoarseLevel level;

  ETDWENO_INLINE void operator()(int row) const {
    const CoarseMatrix& coarse = level.matrix;
    const RowEntries entries = entries_of(coarse, row);
    for (int k = entries.first; k < entries.end; k += entries.step) {
      coarse.columns[k] = no_node;
      coarse.in[k] = coarse.out[k] = 0;
    }
    RowColumns columns{};
    double mass = row < coarse.nodes ? 0 : 1;
    double leaving = 0;
    const auto add = [&](const Link& link) {
      const int to = level.owners[link.to];
      if (to == no_node) mass += link.out;
      if (to == no_node || to == row) return;
      const int entry = entries.first + entries.step * columns.place_of(to);
      coarse.columns[entry] = to;
      coarse.in[entry] += link.in;
      if (coarse.out != coarse.in) coarse.out[entry] += link.out;
      leaving += link.out;
    };
    const int* members = level.members + Index{4} * row;
    for (int k = 0; k < 4; ++k) {
      if (members[k] == no_node) continue;
      mass += mass_of(finer, members[k]);
      for_each_link(finer, members[k], add);
    }
    coarse.masses[row] = mass;
    coarse.diagonal[row] = mass + leaving;
    if (row < coarse.nodes) coarse.codes[row] = finer.codes[members[0]] >> 2U;
  }
};

}  // namespace

template <class Matrix>
CoarseSize count_aggregates(const Execution& execution, const Matrix& finer, const Pairing& pairing,
                            std::int64_t* counts) {
  for_each_index(execution, galerkin_label, finer.rows + 1,
                 CountLinks<Matrix>{finer, pairing, counts}, row_cost);
  device::prefix_sum(execution.instance().space, galerkin_label, finer.rows + 1, counts);
  std::int64_t total = 0;
  copy_to_host(execution, &total, counts + finer.rows, sizeof total);
  return unpacked(total);
}

CoarseLevel number_aggregates(const Execution& execution, int finer_rows, const Pairing& pairing,
                              const std::int64_t* counts, CoarseSize size, bool symmetric,
                              Arena& arena) {
  const int slice_bits = execution.device_shape() ? 0 : host_slice_bits;
  const int slices = (size.nodes + (1 << slice_bits) - 1) >> slice_bits;
  CoarseLevel level{{}, size.links, finer_rows, nullptr, pairing.leaders};
  CoarseMatrix& matrix = level.matrix;
  matrix.nodes = size.nodes;
  matrix.rows = slices << slice_bits;
  matrix.slice_bits = slice_bits;
  matrix.starts = arena.take<int>(slices + 1);
  int* row_starts = execution.device_shape() ? matrix.starts : arena.take<int>(size.nodes + 1);
  int* leaders = arena.take<int>(size.nodes + 1);
  for_each_index(execution, galerkin_label, finer_rows + 1,
                 ListLeaders{counts, finer_rows, leaders, row_starts});
#if ETDWENO_HOST_BACKEND
  if (slice_bits > 0) level.entries = sort_into_slices(execution, matrix, row_starts, leaders);
#endif
  level.members = arena.take<int>(Index{4} * matrix.rows);
  for_each_index(execution, galerkin_label, matrix.rows,
                 ListMembers{pairing, leaders, size.nodes, level.members});
  matrix.columns = arena.take<int>(level.entries);
  matrix.in = arena.take<double>(level.entries);
  matrix.out = symmetric ? matrix.in : arena.take<double>(level.entries);
  matrix.masses = arena.take<double>(matrix.rows);
  matrix.diagonal = arena.take<double>(matrix.rows);
  matrix.codes = arena.take<unsigned>(matrix.rows);
  return level;
}

template <class Matrix>
void sum_entries(const Execution& execution, const Matrix& finer, const CoarseLevel& level) {
  for_each_index(execution, galerkin_label, level.matrix.rows, SumRow<Matrix>{finer, level},
                 row_cost);
}

template CoarseSize count_aggregates(const Execution&, const FinestMatrix&, const Pairing&,
                                     std::int64_t*);
template CoarseSize count_aggregates(const Execution&, const CoarseMatrix&, const Pairing&,
                                     std::int64_t*);
template void sum_entries(const Execution&, const FinestMatrix&, const CoarseLevel&);
template void sum_entries(const Execution&, const CoarseMatrix&, const CoarseLevel&);

}  // namespace etdweno::detail

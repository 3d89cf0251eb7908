#include "linear/multigrid/coarse_level.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "linear/tuning.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

struct CopyEntry {
  const double* from;
  const int* sources;
  double* to;
  const int* targets;

  ETDWENO_INLINE void operator()(int n) const {
    const int source = sources == nullptr ? n : sources[n];
    to[targets == nullptr ? n : targets[n]] = source < 0 ? 0 : from[source];
  }
};

// A work item takes a slice of rows, whose sums need not wait for one another.
constexpr int slice = ETDWENO_HOST_BACKEND == 1 ? 4 : 1;

struct SliceValues {
  double of[slice];
};

// Everything is loaded before anything is stored, since the arrays might overlap.
template <class Value>
ETDWENO_INLINE SliceValues of_each_row(int number, const Value& value) {
  SliceValues values{};
  ETDWENO_UNROLL
  for (int lane = 0; lane < slice; ++lane) values.of[lane] = value(number * slice + lane, lane);
  return values;
}

ETDWENO_INLINE void store_slice(double* array, int number, const SliceValues& values) {
  ETDWENO_UNROLL
  for (int lane = 0; lane < slice; ++lane) array[number * slice + lane] = values.of[lane];
}

struct AddFromOwner {
  const int* owners;
  const double* y;
  double* finer;

  ETDWENO_INLINE void operator()(int number) const {
    store_slice(finer, number,
                of_each_row(number, [&](int row, int) { return finer[row] + y[owners[row]]; }));
  }
};

struct CoarseRows {
  const int* starts;
  const int* columns;
  const double* rates;
  const double* diagonal;
  double* b;
  double* y;

  ETDWENO_INLINE SliceValues residual(int number, double weight = 1) const {
    SliceValues sums = of_each_row(number, [&](int row, int) { return diagonal[row] * y[row]; });
    for (int k = starts[number]; k < starts[number + 1]; k += slice) {
      ETDWENO_UNROLL
      for (int lane = 0; lane < slice; ++lane)
        sums.of[lane] -= rates[k + lane] * y[columns[k + lane]];
    }
    return of_each_row(number, [&](int row, int lane) { return b[row] - weight * sums.of[lane]; });
  }
  ETDWENO_INLINE SliceValues relaxed(int number, const SliceValues& left) const {
    return of_each_row(number, [&](int row, int lane) {
      return coarse_relaxation * left.of[lane] / diagonal[row];
    });
  }
  // As the new b, with one sweep from zero.
  ETDWENO_INLINE void start_from(int number, const SliceValues& left, double* swept) const {
    store_slice(swept, number, relaxed(number, left));
    store_slice(b, number, left);
  }
};

struct GatherMembers {
  CoarseRows coarse;
  const double* residual;
  const int* members;  // four for each row

  ETDWENO_INLINE void operator()(int number) const {
    const auto sum = [&](int row, int) {
      const int* own = members + Index{4} * row;
      return (residual[own[0]] + residual[own[1]]) + (residual[own[2]] + residual[own[3]]);
    };
    coarse.start_from(number, of_each_row(number, sum), coarse.y);
  }
};

struct ResidualOfRows {
  CoarseRows rows;
  double* out;

  ETDWENO_INLINE void operator()(int number) const {
    store_slice(out, number, rows.residual(number));
  }
};

struct SweepRows {
  CoarseRows rows;
  const double* first;  // null in a first visit
  double weights[2];
  double* out;

  ETDWENO_INLINE void operator()(int number) const {
    const SliceValues change = rows.relaxed(number, rows.residual(number));
    const auto blended = [&](int row, int lane) {
      const double swept = rows.y[row] + change.of[lane];
      return first == nullptr ? swept : weights[0] * first[row] + weights[1] * swept;
    };
    store_slice(out, number, of_each_row(number, blended));
  }
};

struct LeaveResidual {
  CoarseRows rows;
  double weight;
  double* out;

  ETDWENO_INLINE void operator()(int number) const {
    rows.start_from(number, rows.residual(number, weight), out);
  }
};

int slices_of(std::size_t rows) { return static_cast<int>((rows + slice - 1) / slice); }

constexpr const char* coarse_label = "etdweno::linear::coarse";

// A counting sort within each stretch, in which the longest rows count as one kind.
std::vector<int> places_by_length(const MatrixGraph& matrix) {
  constexpr int kinds = 32;
  const auto kind = [&](int node) {
    return std::min(matrix.starts[node + 1] - matrix.starts[node], kinds - 1);
  };
  std::vector<int> places(matrix.nodes());
  for (int first = 0; first < matrix.nodes(); first += sorted_stretch) {
    const int end = std::min(first + sorted_stretch, matrix.nodes());
    std::array<int, kinds + 1> next{first};
    for (int node = first; node < end; ++node) ++next[kind(node) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (int node = first; node < end; ++node) places[node] = next[kind(node)]++;
  }
  return places;
}

}  // namespace

void copy_entries(const Execution& execution, int count, const double* from, const int* sources,
                  double* to, const int* targets) {
  for_each_index(execution, "etdweno::linear::copy_entries", count,
                 CopyEntry{from, sources, to, targets});
}

CoarseLevel::CoarseLevel(const Execution& execution, const MatrixGraph& matrix,
                         const Aggregates& aggregates, const CoarseLevel* finer, int slots)
    : execution_(execution),
      places_(places_by_length(matrix)),
      first_slot_(slices_of(places_.size()) * slice),
      zero_(first_slot_ + slots) {
  std::vector<int> order(places_.size());
  for (int node = 0; node < nodes(); ++node) order[places_[node]] = node;
  keep_rows(matrix, order);
  keep_aggregates(aggregates, order, finer);
  for (Array* field : {&b, &y, &spare_, &first_}) *field = {execution, coarse_label, zero_ + 1};
}

// A slice's entries are interleaved, and as many for each row as for its longest.
void CoarseLevel::keep_rows(const MatrixGraph& matrix, const std::vector<int>& order) {
  std::vector<int> starts(first_slot_ / slice + 1);
  for (int row = 0; row < nodes(); ++row) {
    int& size = starts[row / slice + 1];
    size = std::max(size, slice * (matrix.starts[order[row] + 1] - matrix.starts[order[row]]));
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> columns(starts.back(), zero_);
  std::vector<double> rates(columns.size());
  std::vector<double> diagonal(first_slot_, 1);
  on_each_chunk(execution_, execution_.threads(), nodes(), [&](int first, int count) {
    for (int row = first; row < first + count; ++row) {
      diagonal[row] = diagonal_of(matrix, order[row]);
      int entry = starts[row / slice] + row % slice;
      matrix.for_each_link(order[row], [&](const MatrixGraph::Link& link) {
        columns[entry] = place(link.to);
        rates[entry] = link.in;
        entry += slice;
      });
    }
    return count;
  });
  starts_ = uploaded(execution_, coarse_label, starts);
  columns_ = uploaded(execution_, coarse_label, columns);
  rates_ = uploaded(execution_, coarse_label, rates);
  diagonal_ = uploaded(execution_, coarse_label, diagonal);
}

void CoarseLevel::keep_aggregates(const Aggregates& aggregates, const std::vector<int>& order,
                                  const CoarseLevel* finer) {
  std::vector<int> members(std::size_t{4} * first_slot_, finer == nullptr ? 0 : finer->zero_);
  std::vector<int> owners(std::size_t{slice} * slices_of(aggregates.owners.size()), zero_);
  for (int row = 0; row < nodes(); ++row) {
    for (std::size_t k = 0; k < 4; ++k) {
      const int node = aggregates.members[order[row]][k];
      if (node < 0) continue;
      const int member = finer == nullptr ? node : finer->place(node);
      members[std::size_t{4} * row + k] = member;
      owners[member] = row;
    }
  }
  members_ = uploaded(execution_, coarse_label, members);
  owners_ = uploaded(execution_, coarse_label, owners);
}

// A slice costs about as much as its entries of the matrix.
template <class Kernel>
void CoarseLevel::for_each_slice(const char* label, std::size_t count, const Kernel& kernel) const {
  const Index entries = rates_.size() / std::max(slices_of(places_.size()), 1);
  for_each_index(execution_, label, slices_of(count), kernel, static_cast<int>(entries));
}

template <class Rows>
Rows CoarseLevel::rows() const {
  return {starts_.data(), columns_.data(), rates_.data(), diagonal_.data(), b.data(), y.data()};
}

void CoarseLevel::gather(const double* residual) const {
  for_each_slice("etdweno::linear::gather_groups", places_.size(),
                 GatherMembers{rows<CoarseRows>(), residual, members_.data()});
}

const double* CoarseLevel::find_residual() const {
  for_each_slice("etdweno::linear::residual_of_groups", places_.size(),
                 ResidualOfRows{rows<CoarseRows>(), spare_.data()});
  return spare_.data();
}

void CoarseLevel::sweep(bool second_visit) {
  for_each_slice("etdweno::linear::sweep_groups", places_.size(),
                 SweepRows{rows<CoarseRows>(),
                           second_visit ? first_.data() : nullptr,
                           {visit_weights[0], visit_weights[1]},
                           spare_.data()});
  std::swap(y, spare_);
}

void CoarseLevel::start_again() {
  for_each_slice("etdweno::linear::start_again", places_.size(),
                 LeaveResidual{rows<CoarseRows>(), visit_weights[0], first_.data()});
  std::swap(y, first_);
}

void CoarseLevel::add_to(double* finer) const {
  for_each_slice("etdweno::linear::add_to_members", owners_.size(),
                 AddFromOwner{owners_.data(), y.data(), finer});
}

}  // namespace etdweno::detail

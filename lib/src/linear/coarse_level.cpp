#include "linear/coarse_level.hpp"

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

struct AddToMembers {
  const int* starts;
  const int* members;
  const double* y;
  const double* first;  // null after a single visit
  double weights[2];
  double* finer;

  ETDWENO_INLINE void operator()(int node) const {
    const double value =
        first == nullptr ? y[node] : weights[0] * first[node] + weights[1] * y[node];
    for (int k = starts[node]; k < starts[node + 1]; ++k) finer[members[k]] += value;
  }
};

struct CoarseRows {
  const int* starts;
  const int* columns;
  const double* rates;
  const double* diagonal;
  double* b;
  double* y;

  ETDWENO_INLINE double product(int node) const {
    double sum = diagonal[node] * y[node];
    for (int k = starts[node]; k < starts[node + 1]; ++k) sum -= rates[k] * y[columns[k]];
    return sum;
  }
  ETDWENO_INLINE double relaxed(int node, double residual) const {
    return coarse_relaxation * residual / diagonal[node];
  }
};

struct GatherMembers {
  CoarseRows coarse, finer;
  const double* residual;  // null to find it from `finer`
  const int* starts;
  const int* members;

  ETDWENO_INLINE void operator()(int node) const {
    double sum = 0;
    for (int k = starts[node]; k < starts[node + 1]; ++k) {
      const int member = members[k];
      sum += residual != nullptr ? residual[member] : finer.b[member] - finer.product(member);
    }
    coarse.b[node] = sum;
    coarse.y[node] = coarse.relaxed(node, sum);
  }
};

struct SweepRows {
  CoarseRows rows;
  double* out;
  ETDWENO_INLINE void operator()(int node) const {
    out[node] = rows.y[node] + rows.relaxed(node, rows.b[node] - rows.product(node));
  }
};

struct LeaveResidual {
  CoarseRows rows;
  double weight;
  double* out;
  ETDWENO_INLINE void operator()(int node) const {
    rows.b[node] -= weight * rows.product(node);
    out[node] = rows.relaxed(node, rows.b[node]);
  }
};

// A node costs about as much as this many cells of a stencil.
constexpr int node_cost = 8;

}  // namespace

void copy_entries(const Execution& execution, int count, const double* from, const int* sources,
                  double* to, const int* targets) {
  for_each_index(execution, "etdweno::linear::copy_entries", count,
                 CopyEntry{from, sources, to, targets});
}

CoarseLevel::CoarseLevel(const Execution& execution, const Aggregates& groups,
                         const std::vector<int>& places, int slots)
    : execution_(execution), nodes_(groups.matrix.nodes()) {
  constexpr const char* label = "etdweno::linear::coarse";
  const Links& matrix = groups.matrix;
  std::vector<int> columns(matrix.links.size());
  std::vector<double> rates(matrix.links.size());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    columns[k] = matrix.links[k].to;
    rates[k] = matrix.links[k].in;
  }
  std::vector<double> diagonal(nodes_);
  for (int node = 0; node < nodes_; ++node) diagonal[node] = matrix.diagonal(node);
  starts_ = uploaded(execution, label, matrix.starts);
  columns_ = uploaded(execution, label, columns);
  rates_ = uploaded(execution, label, rates);
  diagonal_ = uploaded(execution, label, diagonal);

  std::vector<int> starts(nodes_ + 1);
  for (const int owner : groups.owners) starts[owner < 0 ? 0 : owner + 1] += owner < 0 ? 0 : 1;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  member_starts_ = uploaded(execution, label, starts);
  std::vector<int> members(starts.back());
  for (int node = 0; node < static_cast<int>(groups.owners.size()); ++node) {
    if (groups.owners[node] >= 0)
      members[starts[groups.owners[node]]++] = places.empty() ? node : places[node];
  }
  members_ = uploaded(execution, label, members);
  for (Field* field : {&b, &y, &spare_, &first_}) *field = {execution, label, nodes_ + slots + 1};
}

template <class Rows>
Rows CoarseLevel::rows() const {
  return {starts_.data(), columns_.data(), rates_.data(), diagonal_.data(), b.data(), y.data()};
}

void CoarseLevel::gather(const double* residual) const {
  for_each_index(
      execution_, "etdweno::linear::gather_groups", nodes_,
      GatherMembers{rows<CoarseRows>(), {}, residual, member_starts_.data(), members_.data()},
      node_cost);
}

void CoarseLevel::gather(const CoarseLevel& finer) const {
  for_each_index(execution_, "etdweno::linear::gather_groups", nodes_,
                 GatherMembers{rows<CoarseRows>(), finer.rows<CoarseRows>(), nullptr,
                               member_starts_.data(), members_.data()},
                 3 * node_cost);
}

void CoarseLevel::sweep() {
  for_each_index(execution_, "etdweno::linear::sweep_groups", nodes_,
                 SweepRows{rows<CoarseRows>(), spare_.data()}, node_cost);
  std::swap(y, spare_);
}

void CoarseLevel::start_again() {
  for_each_index(execution_, "etdweno::linear::start_again", nodes_,
                 LeaveResidual{rows<CoarseRows>(), visit_weights[0], first_.data()}, node_cost);
  std::swap(y, first_);
}

void CoarseLevel::add_to(double* finer, bool both) const {
  for_each_index(execution_, "etdweno::linear::add_to_members", nodes_,
                 AddToMembers{member_starts_.data(),
                              members_.data(),
                              y.data(),
                              both ? first_.data() : nullptr,
                              {visit_weights[0], visit_weights[1]},
                              finer},
                 node_cost);
}

}  // namespace etdweno::detail

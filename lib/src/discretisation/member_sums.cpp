#include "discretisation/member_sums.hpp"

#include "discretisation/solution_norms.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* members_label = "etdweno::ledger::members";

struct MemberRows {
  Index origin, pitch;
  int length;
};

struct AddByMember {
  MemberRows rows;
  double weight;
  const double *values, *factors, *sizes;
  double* sums;

  ETDWENO_INLINE void operator()(int member) const {
    const Index first = rows.origin + member * rows.pitch;
    double sum = 0;
    for (Index n = first; n < first + rows.length; ++n)
      sum += values[n] * (factors == nullptr ? 1 : factors[n]) * (sizes == nullptr ? 1 : sizes[n]);
    sums[member] += weight * sum;
  }
};

struct KeepMassOfMembers {
  MemberRows rows;
  double low, high;
  const double *volumes, *inflows, *u;
  double* next;

  ETDWENO_INLINE double clipped(Index n) const { return smaller(larger(next[n], low), high); }
  // How far a cell may go against the sign of the added mass.
  ETDWENO_INLINE double room(Index n, double added) const {
    return smaller(magnitude(clipped(n) - u[n]), added > 0 ? clipped(n) - low : high - clipped(n));
  }

  ETDWENO_INLINE void operator()(int member) const {
    const Index first = rows.origin + member * rows.pitch;
    const Index end = first + rows.length;
    double added = inflows == nullptr ? 0 : -inflows[member];
    for (Index n = first; n < end; ++n) added += volumes[n] * (clipped(n) - u[n]);
    double all = 0;
    for (Index n = first; n < end; ++n) all += volumes[n] * room(n, added);
    if (!(magnitude(added) < all)) return;
    const double fraction = added / all;
    for (Index n = first; n < end; ++n) next[n] = clipped(n) - fraction * room(n, added);
  }
};

struct MeasureMembers {
  MemberRows rows;
  MemberArrays of;
  int reach;
  DifferenceWeights weights;
  MemberNorms* norms;

  ETDWENO_INLINE double roughness(const double* v) const {
    double highest = 0;
    double second = 0;
    for (int i = reach; i < rows.length - reach; ++i) {
      double difference = 0;
      ETDWENO_UNROLL
      for (int k = 1; k <= 4; ++k) {
        if (k <= reach) difference += weights.of[k - 1] * (v[i + k] + v[i - k] - 2 * v[i]);
      }
      highest += magnitude(difference);
      second += magnitude(v[i + 1] + v[i - 1] - 2 * v[i]) / 4;
    }
    return larger(highest, of.second_order_share * second);
  }

  ETDWENO_INLINE void operator()(int member) const {
    const Index first = rows.origin + member * rows.pitch;
    const double* levels = of.levels + first;
    MemberNorms own{of.u[first], of.u[first], 0, 0, 0, roughness(levels), 0, 0, 0};
    for (Index n = first; n < first + rows.length; ++n) {
      own.low = smaller(own.low, of.u[n]);
      own.high = larger(own.high, of.u[n]);
      own.mass += of.volumes[n] * of.stored[n];
      own.mean += of.levels[n] - levels[0];  // so that a constant has no variation
      own.change += magnitude(of.levels[n] - of.levels_before[n]);
      const double weight = of.error_weights == nullptr ? 1 : of.error_weights[n];
      const double error = of.error == nullptr ? 0 : magnitude(weight * of.error[n]);
      own.error += error;
      own.largest_error = larger(own.largest_error, error);
    }
    const double per_cell = 1.0 / rows.length;
    own.mean = levels[0] + per_cell * own.mean;
    for (int i = 0; i < rows.length; ++i) own.variation += magnitude(levels[i] - own.mean);
    own.variation *= per_cell;
    own.roughness *= per_cell;
    own.change *= per_cell;
    own.error *= per_cell;
    norms[member] = own;
  }
};

MemberRows rows_of(const Layout& layout) {
  return {layout.origin, layout.stride[1], layout.cells[0]};
}

}  // namespace

void add_by_member(const Mesh& mesh, bool on_faces, double weight, const double* values,
                   const double* factors, const double* sizes, double* sums) {
  const MemberRows rows = on_faces ? MemberRows{0, 1, 1} : rows_of(mesh.layout);
  for_each_index(mesh.execution, members_label, mesh.layout.members(),
                 AddByMember{rows, weight, values, factors, sizes, sums}, rows.length);
}

void keep_mass_of_members(const Mesh& mesh, Span bounds, const double* volumes,
                          const double* inflows, const double* u, double* next) {
  for_each_index(
      mesh.execution, members_label, mesh.layout.members(),
      KeepMassOfMembers{rows_of(mesh.layout), bounds.low, bounds.high, volumes, inflows, u, next},
      mesh.layout.cells[0]);
}

std::vector<MemberNorms> measure_members(const Mesh& mesh, const MemberArrays& arrays,
                                         Buffer<MemberNorms>& room) {
  const Layout& layout = mesh.layout;
  if (!room) room = {mesh.execution, members_label, layout.members()};
  for_each_index(mesh.execution, members_label, layout.members(),
                 MeasureMembers{rows_of(layout), arrays, mesh.reach(),
                                difference_weights(mesh.reach()), room.data()},
                 layout.cells[0]);
  std::vector<MemberNorms> norms(layout.members());
  room.download(mesh.execution, norms.data(), layout.members());
  return norms;
}

}  // namespace etdweno::detail

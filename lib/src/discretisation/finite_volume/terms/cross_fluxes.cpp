#include "discretisation/finite_volume/terms/cross_fluxes.hpp"

#include <cfloat>

#include "discretisation/finite_volume/assembly/gradient_stencil.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* cross_label = "etdweno::medium::cross_fluxes";

template <int dimension>
struct FindSkew {
  GradientStencil along[dimension];
  const double* potential;
  CellTensor given, dispersion;
  double* skew[dimension];

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    Value gradient[dimension];
    ETDWENO_UNROLL
    for (int d = 0; d < dimension; ++d) gradient[d] = along[d].of(at, potential);
    ETDWENO_UNROLL
    for (int d = 0; d < dimension; ++d) {
      Value sum{};
      ETDWENO_UNROLL
      for (int e = 0; e < dimension; ++e) {
        if (e == d) continue;
        sum += (load_or_zero(at, given.cross[d + e - 1]) +
                load_or_zero(at, dispersion.cross[d + e - 1])) *
               gradient[e];
      }
      const Value own = at.load(given.diagonal[d]) + load_or_zero(at, dispersion.diagonal[d]);
      at.store(skew[d], own > 0 ? sum / own : Value{});
    }
  }
};

// The fall may not take a cell past a bound: it vanishes out of an empty cell, and into a full one.
// The two-point flux keeps the bounds by itself, so the whole flux then does.
struct Rooms {
  const double *below, *above;  // of the potential in each cell; null for no limit

  template <class At, class Value>
  ETDWENO_INLINE Value limited(const At& at, Value fall, Index from, Index to) const {
    if (below != nullptr) fall = larger(-most(at, below, to), smaller(most(at, below, from), fall));
    if (above != nullptr) fall = larger(-most(at, above, from), smaller(most(at, above, to), fall));
    return fall;
  }

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE static Value most(const At& at, const double* room, Index shift) {
    return most_cross_fall * larger(at.load(room, shift), Value{});
  }
};

struct AddCrossFlux {
  const double *conductance, *mobility, *skew;
  Profile inverse_distance;
  Rooms rooms;
  Index step;
  double* flux;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value fall = -(at.load(skew, -step) + at.load(skew)) / (2 * at.load(inverse_distance));
    const Value size = at.load(conductance) * at.load(mobility);
    at.store(flux, at.load(flux) + (size > 0 ? size * rooms.limited(at, fall, -step, 0) : Value{}));
  }
};

struct FindWallFalls {
  const Index* cells;
  const double *skew, *inverse_distance;
  Rooms rooms;
  double* out;

  ETDWENO_INLINE void operator()(Index n) const {
    out[n] = rooms.limited(OneLane<double>{cells[n]}, -skew[cells[n]] / inverse_distance[n], 0, 0);
  }
};

struct FindLeastMinor {
  CellTensor k;
  double* out;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value trace =
        at.load(k.diagonal[0]) + at.load(k.diagonal[1]) + load_or_zero(at, k.diagonal[2]);
    const Value unit = magnitude(trace) + magnitude(at.load(k.cross[0])) + DBL_MIN;
    const auto entry = [&](const double* values) { return load_or_zero(at, values) / unit; };
    const Value xx = entry(k.diagonal[0]);
    const Value yy = entry(k.diagonal[1]);
    const Value zz = entry(k.diagonal[2]);
    const Value xy = entry(k.cross[0]);
    const Value xz = entry(k.cross[1]);
    const Value yz = entry(k.cross[2]);
    const Value determinant =
        xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz);
    const Value least = smaller(smaller(xx * yy - xy * xy, xx * zz - xz * xz),
                                smaller(yy * zz - yz * yz, determinant));
    // A tensor of rank 1 is allowed, whatever its rounding. A NaN comes through.
    at.store(out, least + 0 * determinant + 16 * DBL_EPSILON);
  }
};

}  // namespace

CrossFluxes::CrossFluxes(const Metrics& metrics, const MediumTerms& terms, Span bounds)
    : metrics_(metrics), terms_(terms), bounds_(bounds) {
  for (int d = 0; d < metrics.mesh.layout.dimension; ++d) metrics.made(skew_[d]);
  if (std::isfinite(bounds.low)) metrics.made(room_[0]);
  if (std::isfinite(bounds.high)) metrics.made(room_[1]);
}

void CrossFluxes::find_room(double t, const double* u, const double* potential) {
  Mesh& mesh = metrics_.mesh;
  for (int end = 0; end < 2; ++end) {
    double* room = room_.at(end).data();
    if (room == nullptr) continue;
    const double bound = end == 0 ? bounds_.low : bounds_.high;
    if (terms_.potential) {
      terms_.potential
          .at_level(std::clamp(bound, terms_.potential.domain.low, terms_.potential.domain.high))
          .value(mesh.execution, metrics_.centres(), t, u, room);
    } else {
      add_constant(mesh.whole(), room, nullptr, bound);
    }
    assign(mesh.whole(), room,
           end == 0 ? difference(potential, room) : difference(room, potential));
    mesh.ghosts.fill_all_halos(room, 1);
  }
}

void CrossFluxes::prepare(double t, const double* u, const double* potential,
                          const std::array<const double*, 3>& diagonal,
                          const CellTensor& dispersion) {
  Mesh& mesh = metrics_.mesh;
  CellTensor given{{diagonal[0], diagonal[1], diagonal[2]}, {}};
  for (std::size_t n = 0; n < terms_.cross.size(); ++n) {
    const Dependence on = terms_.cross[n].depends_on();
    if (!cross_.at(n) || on.u || on.time || on.reads_fields())
      terms_.cross[n].value(mesh.execution, metrics_.centres(), t, u,
                            metrics_.made(cross_.at(n)).data());
    given.cross[n] = cross_.at(n).data();
  }
  with_constant<2, 3>(mesh.layout.dimension, [&](auto dimension) {
    FindSkew<decltype(dimension)::value> kernel{{}, potential, given, dispersion, {}};
    for (int d = 0; d < dimension; ++d) {
      kernel.along[d] = GradientStencil::along(metrics_, d);
      kernel.skew[d] = skew_[d].data();
    }
    metrics_.on_cells(cross_label, kernel);
  });
  for (int d = 0; d < mesh.layout.dimension; ++d) mesh.ghosts.fill_halos(skew_[d].data(), d, 1);
  find_room(t, u, potential);
}

void CrossFluxes::add_to(int d, const double* mobility, double* flux) const {
  const Mesh& mesh = metrics_.mesh;
  for_each_cell(mesh.execution, cross_label, mesh.faces(d),
                AddCrossFlux{metrics_.along[d].conductance.data(),
                             mobility,
                             skew_[d].data(),
                             metrics_.along[d].inverse_distance,
                             {room_[0].data(), room_[1].data()},
                             mesh.layout.stride[d],
                             flux});
}

void CrossFluxes::find_wall_falls(const VectorSpace& faces, const Index* cells, int d,
                                  const double* inverse_distance, double* out) const {
  for_each_offset(
      faces.execution, cross_label, faces.region,
      FindWallFalls{
          cells, skew_[d].data(), inverse_distance, {room_[0].data(), room_[1].data()}, out});
}

void find_least_minor(const Metrics& metrics, const MediumTerms& terms, double t, const double* u,
                      double* out) {
  std::vector<Lease> leases;
  const auto values_of = [&](const Term& term) {
    double* values = leases.emplace_back(metrics.mesh.scratch.lease()).data();
    term.value(metrics.mesh.execution, metrics.centres(), t, u, values);
    return values;
  };
  CellTensor tensor;
  for (std::size_t n = 0; n < terms.diffusivity.size(); ++n)
    tensor.diagonal[n] = values_of(terms.diffusivity[n]);
  for (std::size_t n = 0; n < terms.cross.size(); ++n) tensor.cross[n] = values_of(terms.cross[n]);
  metrics.on_cells(cross_label, FindLeastMinor{tensor, out});
}

}  // namespace etdweno::detail

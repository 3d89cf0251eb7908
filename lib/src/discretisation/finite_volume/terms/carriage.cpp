#include "discretisation/finite_volume/terms/carriage.hpp"

#include <algorithm>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/cell_kernels.hpp"
#include "discretisation/flows/flow_names.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* carriage_label = "etdweno::medium::carriage";

// Scheidegger's tensor (J. Geophys. Res. 66, 1961) for the flux per area q in a cell:
// across |q| I + (along - across) q q^T / |q|.
template <int dimension>
struct FindDispersion {
  const double* fluxes[dimension];
  Profile area[dimension][3];
  Index steps[dimension];
  double along, across;
  double *diagonal[dimension], *cross[3];

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    Value q[dimension];
    Value squares{};
    ETDWENO_UNROLL
    for (int d = 0; d < dimension; ++d) {
      const Value areas = at.load(area[d][0]) * at.load(area[d][1]) *
                          (at.load(area[d][2]) + at.load(area[d][2], 1));
      q[d] = (at.load(fluxes[d]) + at.load(fluxes[d], steps[d])) / areas;
      squares += q[d] * q[d];
    }
    const Value speed = root(squares);
    const Value excess = speed > 0 ? (along - across) / speed : Value{};
    ETDWENO_UNROLL
    for (int d = 0; d < dimension; ++d) {
      at.store(diagonal[d], larger(across * speed + excess * q[d] * q[d], Value{}));
      ETDWENO_UNROLL
      for (int e = d + 1; e < dimension; ++e) at.store(cross[d + e - 1], excess * q[d] * q[e]);
    }
  }
};

struct AddCarriedFlux {
  const double *conductance, *carrier, *below, *above;
  double* flux;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value flow = at.load(carrier);
    const Value carried = flow * (flow > 0 ? at.load(below) : at.load(above));
    at.store(flux, at.load(flux) + (at.load(conductance) > 0 ? carried : Value{}));
  }
};

struct AddUpwindSlopes {
  const double *conductance, *carrier;
  double *up, *down;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const Value flow = at.load(conductance) > 0 ? at.load(carrier) : Value{};
    at.store(up, at.load(up) + larger(flow, Value{}));
    at.store(down, at.load(down) + larger(-flow, Value{}));
  }
};

struct CarryThroughFaces {
  const Index* cells;
  const double *carrier, *c;
  const double* outside;  // by cell; null for zeros
  bool takes;
  double *carried, *inflow, *losses;

  ETDWENO_INLINE void operator()(Index n) const {
    const double entering = outside == nullptr ? 0 : outside[cells[n]];
    carried[n] = carrier[n] > 0 ? entering : (takes ? c[cells[n]] : 0);
    inflow[n] = carrier[n] * carried[n];
    losses[n] = takes ? larger(-carrier[n], 0.0) : 0;
  }
};

struct FindSinks {
  const double *source, *c;
  double *rates, *sunk;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(rates, smaller(at.load(source), Value{}));
    at.store(sunk, at.load(source) < 0 ? at.load(c) : Value{});
  }
};

}  // namespace

Carriage::Carriage(FiniteVolumeField& field, FiniteVolumeField& by, const FieldProblem& equation)
    : carrier(by), field_(field), metrics_(field.metrics), dispersivity_(equation.dispersivity) {
  const int dimension = metrics_.mesh.layout.dimension;
  const auto takes = [&ways = equation.left_behind](const std::string& way) {
    return std::count(ways.begin(), ways.end(), way) == 0;
  };
  carrier.keep_fluxes();
  Ledger& ledger = field.ledger;
  std::vector<Ledger::Inlet> wells;
  wells.reserve(carrier.problem.wells.size());
  for (const Well& well : carrier.problem.wells)
    wells.push_back(ledger.open(Ledger::Kind::well, well.name, Term(), true));
  for (Patch& patch : carrier.patches) {
    const auto make = [&] { return patch.space().make(carriage_label); };
    const std::vector<Ledger::Inlet> inlets =
        patch.in_wells ? wells
                       : std::vector{ledger.open(Ledger::Kind::side, patch.flow, Term(), true)};
    passages_.push_back({patch, patch.in_wells || takes(patch.flow),
                         patch.ledger_in(ledger, inlets), make(), make(), make(), make()});
  }
  for (const Patch& patch : field.patches) {
    if (patch.type == Boundary::Type::dirichlet) metrics_.made(on_walls_.at(patch.direction));
  }
  if (carrier.terms.source && takes(sinks_flow)) {
    // As a well's, their slopes lie among those of the walls.
    sinks_ = ledger.open(Ledger::Kind::well, sinks_flow, Term(), true);
    metrics_.made(sink_rates_);
    metrics_.made(sunk_);
  }
  for (int d = 0; d < dimension && field.terms.disperses; ++d) metrics_.made(diagonal_[d]);
  for (int n = 0; n < dimension * (dimension - 1) / 2 && field.terms.disperses; ++n)
    metrics_.made(cross_[n]);
}

void Carriage::find_dispersion() {
  if (!field_.terms.disperses) return;
  Mesh& mesh = metrics_.mesh;
  CellTensor& tensor = field_.inner->dispersion;
  with_constant<1, 3>(mesh.layout.dimension, [&](auto dimension) {
    FindDispersion<decltype(dimension)::value> kernel{
        {}, {}, {}, dispersivity_[0], dispersivity_[1], {}, {}};
    for (int d = 0; d < dimension; ++d) {
      kernel.fluxes[d] = carrier.kept_fluxes(d);
      std::copy_n(metrics_.along[d].area.begin(), 3, kernel.area[d]);
      kernel.steps[d] = mesh.layout.stride[d];
      tensor.diagonal[d] = kernel.diagonal[d] = diagonal_[d].data();
    }
    for (int n = 0; n < 3; ++n) tensor.cross[n] = kernel.cross[n] = cross_[n].data();
    metrics_.on_cells(carriage_label, kernel);
  });
  for (int d = 0; d < mesh.layout.dimension; ++d) mesh.ghosts.fill_halos(diagonal_[d].data(), d, 1);
}

void Carriage::find_passages(double t, const double* c) {
  const Mesh& mesh = metrics_.mesh;
  for (Patch& patch : field_.patches) {
    if (patch.type == Boundary::Type::dirichlet)
      patch.put_values(t, on_walls_.at(patch.direction).data());
  }
  for (Passage& passage : passages_) {
    const Patch& patch = passage.patch;
    const double* outside = patch.in_wells ? nullptr : on_walls_.at(patch.direction).data();
    if (outside != nullptr) outside += patch.side * mesh.layout.stride[patch.direction];
    for_each_offset(mesh.execution, carriage_label, patch.space().region,
                    CarryThroughFaces{patch.cells(), patch.inflow(), c, outside, passage.takes,
                                      passage.carried.data(), passage.inflow.data(),
                                      passage.own_losses.data()});
  }
  if (sinks_)
    metrics_.on_cells(carriage_label,
                      FindSinks{carrier.source_values(), c, sink_rates_.data(), sunk_.data()});
}

void Carriage::add_fluxes(double t, const double* c) {
  const Mesh& mesh = metrics_.mesh;
  const Lease below = mesh.scratch.lease();
  const Lease above = mesh.scratch.lease();
  for (int d = 0; d < mesh.layout.dimension; ++d) {
    reconstruct(metrics_, d, c, mesh.reach() > 1, field_.range(), {}, below, above, nullptr);
    for_each_cell(mesh.execution, carriage_label, mesh.faces(d),
                  AddCarriedFlux{metrics_.along[d].conductance.data(), carrier.kept_fluxes(d),
                                 below, above, metrics_.fluxes[d].data()});
  }
  find_passages(t, c);
  for (const Passage& passage : passages_) {
    const Patch& patch = passage.patch;
    if (patch.in_wells) continue;
    scatter_add(patch.space(), patch.cells(), 1 - 2 * patch.side, passage.inflow.data(),
                metrics_.fluxes.at(patch.direction).data() +
                    patch.side * mesh.layout.stride[patch.direction]);
  }
}

void Carriage::add_to_cells(double gain, double* out) {
  for (const Passage& passage : passages_) {
    if (passage.patch.in_wells) passage.patch.add_to_cells(gain, passage.inflow.data(), out);
  }
  if (!sinks_) return;
  const VectorSpace cells = metrics_.mesh.whole();
  const Lease taken = metrics_.mesh.scratch.lease();
  multiply_entries(cells, taken, sink_rates_.data(), sunk_.data());
  assign(cells, out, from(out).plus(gain, taken));
}

void Carriage::add_slopes(double t, const double* c, const Star& star, double* losses) {
  const Mesh& mesh = metrics_.mesh;
  find_passages(t, c);
  for (int d = 0; d < mesh.layout.dimension; ++d)
    for_each_cell(mesh.execution, carriage_label, mesh.faces(d),
                  AddUpwindSlopes{metrics_.along[d].conductance.data(), carrier.kept_fluxes(d),
                                  star.up[d], star.down[d]});
  for (const Passage& passage : passages_)
    scatter_add(passage.patch.space(), passage.patch.cells(), 1, passage.own_losses.data(), losses);
  if (!sinks_) return;
  const Lease taken = mesh.scratch.lease();
  times_volume(metrics_, -1, sink_rates_.data(), taken);
  assign(mesh.whole(), losses, from(losses).plus(1, taken));
}

void Carriage::clear() {
  for (Passage& passage : passages_) passage.accounts.clear();
}

void Carriage::tally(double weight) {
  for (Passage& passage : passages_) passage.accounts.add_passed(weight, passage.inflow.data());
  if (!sinks_) return;
  const Lease rates = metrics_.mesh.scratch.lease();
  times_volume(metrics_, 1, sink_rates_.data(), rates);
  field_.ledger.enter(sinks_->passed, weight, metrics_.cells(), rates, sunk_.data());
}

// Null if the carrier's inflow does not follow the carrier.
const double* Carriage::losses_by_carrier(Passage& passage) const {
  const double* losses = passage.patch.losses_in(carrier.number);
  if (losses == nullptr) return nullptr;
  multiply_entries(passage.patch.space(), passage.carrier_losses.data(), losses,
                   passage.carried.data());
  return passage.carrier_losses.data();
}

void Carriage::tally_change(double weight, int of_field, const double* x,
                            const double* source_losses) {
  const bool own = of_field == field_.number;
  if (!own && of_field != carrier.number) return;
  for (Passage& passage : passages_) {
    if (const double* losses = own ? passage.own_losses.data() : losses_by_carrier(passage))
      passage.accounts.add_change(weight, losses, passage.patch.cells(), x);
  }
  if (!sinks_ || (!own && source_losses == nullptr)) return;
  const Lease losses = metrics_.mesh.scratch.lease();
  if (own) times_volume(metrics_, -1, sink_rates_.data(), losses);
  if (!own) multiply_entries(metrics_.mesh.whole(), losses, source_losses, sunk_.data());
  field_.ledger.enter(sinks_->changed, -weight, metrics_.cells(), x, losses);
}

double Carriage::losses_by_carrier(const double* source_losses) {
  double sum = sinks_ && source_losses != nullptr
                   ? dot(metrics_.mesh.whole(), source_losses, sunk_.data())
                   : 0;
  for (Passage& passage : passages_) {
    if (const double* losses = losses_by_carrier(passage))
      sum += measure(passage.patch.space(), from(losses)).sum;
  }
  return sum;
}

void Carriage::close() {
  for (Passage& passage : passages_) passage.accounts.close();
}

}  // namespace etdweno::detail

#include "discretisation/finite_volume/boundary/patch.hpp"

#include <etdweno/error.hpp>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* patch_label = "etdweno::medium::patch";

// Data end at the last cell's centre, so an outflow takes its slope from the next cell inwards.
double beyond_place(const Metrics& metrics, const PatchFaces& patch, const PatchFaces::Face& face) {
  const Layout& layout = metrics.mesh.layout;
  const int d = patch.direction;
  if (patch.in_wells) return metrics.axes[d].centre(face.index[d]);
  const int inwards = 1 - 2 * patch.side;
  const int inner = face.index[d] + inwards;
  const bool serves = patch.type == Boundary::Type::outflow &&
                      metrics.inside[face.cell + inwards * layout.stride[d]] && inner >= 0 &&
                      inner < layout.global[d];
  return serves ? metrics.axes[d].centre(inner) : metrics.axes[d].face(face.index[d], patch.side);
}

}  // namespace

Patch::Patch(const Metrics& metrics, const MediumTerms& terms, const PatchFaces& faces,
             int of_field, Ledger& ledger, const std::vector<Ledger::Inlet>& well_inlets)
    : type(faces.type),
      field(of_field),
      direction(faces.direction),
      side(faces.side),
      on_rim(faces.on_rim),
      whole_side(faces.whole_side),
      in_wells(faces.in_wells),
      flow(faces.flow),
      value(faces.value),
      limits(faces.limits),
      metrics_(metrics),
      terms_(terms),
      on_faces_(ScatteredPoints::on_faces(metrics, faces)),
      in_cells_(metrics, faces,
                [&](const PatchFaces::Face& face) {
                  return metrics.axes[direction].centre(face.index[direction]);
                }),
      beyond_(metrics, faces,
              [&](const PatchFaces::Face& face) { return beyond_place(metrics, faces, face); }),
      laws_(metrics.mesh.execution, terms, space().storage, scratch_) {
  const Execution& execution = metrics.mesh.execution;
  const GridAxis& axis = metrics.axes[direction];
  std::vector<Index> cells(space().storage);
  std::array<std::vector<double>, 4> sizes;
  sizes.fill(std::vector<double>(cells.size()));
  for (std::size_t n = 0; n < faces.faces.size(); ++n) {
    const PatchFaces::Face& face = faces.faces[n];
    const int i = face.index[direction];
    const double section = metrics.cross_section(face.index, direction);
    const double inwards = axis.centre(i) - axis.face(i, side);
    cells[n] = cells_on_host_.emplace_back(face.cell);
    sizes[0][n] = in_wells ? face.share : section * axis.area(i, side);
    sizes[1][n] = in_wells ? face.conductance : section / axis.resistance(i, side);
    sizes[2][n] = 1 / inwards;
    sizes[3][n] = in_wells ? 1 : inwards / (axis.centre(i) - beyond_place(metrics, faces, face));
    inverse_width_ = std::max(
        inverse_width_, (in_wells ? face.share / section : axis.area(i, side)) / axis.measure(i));
  }
  execution.communicator().max(&inverse_width_, 1);
  cells_ = uploaded(execution, patch_label, cells);
  area_ = uploaded(execution, patch_label, sizes[0]);
  conductance_ = uploaded(execution, patch_label, sizes[1]);
  inverse_distance_ = uploaded(execution, patch_label, sizes[2]);
  factors_ = uploaded(execution, patch_label, sizes[3]);
  for (Array* field :
       {&cell_, &wall_, &inflow_, &perturbed_, &perturbed_inflow_, &given_, &conducted_})
    *field = space().make(patch_label);
  for (Array& field : potentials_) field = space().make(patch_label);
  for (Array& field : slopes_) field = space().make(patch_label);

  if (in_wells) {
    well_faces_ = faces.faces;
    accounts_.emplace(ledger_in(ledger, well_inlets));
    return;
  }
  const bool responds = !gives_inflow() || follows_u() || value.depends_on().reads_fields();
  const Ledger::Inlet inlet =
      ledger.open(Ledger::Kind::side, flow, gives_inflow() ? value : Term(), responds);
  accounts_.emplace(ledger_in(ledger, {inlet}));
  if (gives_inflow() && value && !value.law->named_parts.empty())
    parts_.emplace(ledger, inlet, value, space(), area_.data());
}

TermAtPoints Patch::site(double capacity) const {
  const Layout& layout = metrics_.mesh.layout;
  TermAtPoints site = on_rim || in_wells
                          ? TermAtPoints(value, layout, space())
                          : TermAtPoints(value, layout, space(), {}, direction, side);
  site.points = on_faces_.points();
  for (int d = 0; d < 3; ++d) site.points.spacing[d] = layout.spacing[d];
  site.sets_u = type == Boundary::Type::dirichlet;
  site.fills_side = whole_side;
  site.gain = inverse_width_ / capacity;
  return site;
}

void Patch::update_dirichlet(double t) {
  if (std::isnan(dirichlet_time_) || (value.depends_on().time && t != dirichlet_time_) ||
      value.depends_on().reads_fields())
    value.value(space().execution, with_readings(on_faces_, Place::wall), t, nullptr, wall_.data());
  dirichlet_time_ = t;
}

Span Patch::dirichlet_span(double t) {
  if (type != Boundary::Type::dirichlet || fixed_span_.width() >= 0) return fixed_span_;
  update_dirichlet(t);
  const Measures all = measure(space(), from(wall_.data()));
  if (!all.finite()) throw SolveError(value.name + " is not finite at t = " + to_text(t));
  if (!value.depends_on().time && !value.depends_on().reads_fields())
    fixed_span_ = {all.min, all.max};
  return {all.min, all.max};
}

Dependence Patch::reads() const {
  const bool conducts = type != Boundary::Type::flux || value.depends_on().u || has_an_end(limits);
  const Dependence own = value.depends_on().with(shared_);
  return conducts ? own.with(terms_.transport_depends_on()) : own;
}

void Patch::share(const Dependence& on) {
  shared_ = on;
  shared_inflow_ = space().make(patch_label);
}

std::array<const double*, 2> Patch::find_both_sides(double t) {
  read_fields();
  const double* wall = readings_at(Place::wall, field);
  if (type == Boundary::Type::dirichlet) {
    update_dirichlet(t);
    return {wall_.data(), wall};
  }
  // The field's own gradients along the wall are not known yet.
  for (int number = 0; number < 6 && terms_.diffusivity_depends_on().gradients; ++number)
    assign(space(), laws_.gradient(number), {});
  keep_constant_diffusivity();
  find_given(t, wall, given_.data());
  find_conducted(t, wall, readings_at(Place::cell, field), conducted_.data());
  return {given_.data(), conducted_.data()};
}

double* Patch::readings_at(Place place, int other) const {
  return readings_.data() +
         (static_cast<int>(place) * metrics_.at_cells.count + other) * space().storage;
}

Points Patch::with_readings(const ScatteredPoints& points, Place place) const {
  Points all = points.points();
  const Readings& cells = metrics_.at_cells;
  if (readings_)
    all.readings = {readings_at(place), readings_at(Place::beyond, cells.count),
                    space().storage,    cells.count,
                    cells.dimension,    cells.count};
  return all;
}

void Patch::read_fields() {
  const Dependence on = reads();
  if (!on.reads_fields()) return;
  const Readings& cells = metrics_.at_cells;
  // In a well, the other fields are as they are in its cell.
  const Readings& walls = in_wells ? cells : metrics_.at_faces.at(direction);
  const VectorSpace faces = space();
  const Index to_wall = side * metrics_.mesh.layout.stride[direction];
  if (!readings_)
    readings_ = {faces.execution, patch_label, (4 + cells.dimension) * faces.storage * cells.count};
  for (int other = 0; other < cells.count; ++other) {
    for (int d = 0; d < cells.dimension && has_bit(on.field_gradients, other); ++d) {
      const int number = d * walls.gradient_count + other - walls.first_gradient;
      gather(faces, cells_.data(), walls.gradients + number * walls.stride + to_wall,
             readings_at(Place::beyond, (1 + d) * cells.count + other));
    }
    if (!has_bit(on.fields, other)) continue;
    double* wall = readings_at(Place::wall, other);
    double* cell = readings_at(Place::cell, other);
    gather(faces, cells_.data(), walls.values + other * walls.stride + to_wall, wall);
    gather(faces, cells_.data(), cells.values + other * cells.stride, cell);
    assign(faces, readings_at(Place::midway, other), mean_of(wall, cell));
    trace_back(faces, factors_.data(), cell, wall, readings_at(Place::beyond, other));
    if (!is_shared() || !has_bit(on.field_gradients, other)) continue;
    // While the wall's state is solved for, the gradient across it follows.
    double* across = readings_at(Place::beyond, (1 + direction) * cells.count + other);
    assign(faces, across, difference(cell, wall));
    multiply_entries(faces, across, across, inverse_distance_.data());
  }
}

void Patch::put_values(double t, double* on_faces) {
  if (value.depends_on().reads_fields()) read_fields();
  update_dirichlet(t);
  scatter(space(), cells_.data(), 1, wall_.data(),
          on_faces + side * metrics_.mesh.layout.stride[direction]);
}

void Patch::add_losses_by_readings(double t, const double* u, double range,
                                   const InnerFluxes& inner, int other, double perturbation,
                                   double* losses) {
  read_cells(u, inner);
  find_inflow(t, cell_.data(), range, perturbed_inflow_.data());
  assign(space(), perturbed_inflow_.data(), difference(perturbed_inflow_.data(), inflow()));
  clip_finite(space(), Span::everything(), perturbed_inflow_.data());
  keep_losses(other, -1 / perturbation, perturbed_inflow_.data(), losses);
}

void Patch::keep_constant_diffusivity() {
  if (diffusivity_ || !terms_.diffuses()) return;
  const Term& term = terms_.diffusivity_along(direction);
  if (const Dependence on = term.depends_on(); on.u || on.time || on.gradients || on.reads_fields())
    return;
  diffusivity_ = space().make(patch_label);
  term.value(space().execution, in_cells_.points(), 0, nullptr, diffusivity_.data());
}

void Patch::read_cells(const double* u, const InnerFluxes& inner) {
  read_fields();
  keep_constant_diffusivity();
  // The readings, unlike u, are perturbed along with the wall's state.
  gather(space(), cells_.data(),
         is_shared() ? metrics_.at_cells.values + field * metrics_.at_cells.stride : u,
         cell_.data());
  for (int number = 0; number < 6; ++number) {
    if (number % 3 != direction && inner.gradient(number) != nullptr)
      gather(space(), cells_.data(), inner.gradient(number), laws_.gradient(number));
  }
  if (const double* dispersion = inner.dispersion_along(direction); dispersion != nullptr) {
    if (!dispersion_) dispersion_ = space().make(patch_label);
    gather(space(), cells_.data(), dispersion, dispersion_.data());
  }
  // An outflow has no gradient of u, along the wall either.
  if (!inner.cross || in_wells || type == Boundary::Type::outflow) return;
  if (!cross_fall_) cross_fall_ = space().make(patch_label);
  inner.cross->find_wall_falls(space(), cells_.data(), direction, inverse_distance_.data(),
                               cross_fall_.data());
}

void Patch::find_given(double t, const double* wall, double* out) const {
  value.value(space().execution, with_readings(on_faces_, Place::wall), t, wall, out);
  if (regularisation) regularisation->apply(on_faces_.points(), t, wall, out);
  multiply_entries(space(), out, out, area_.data());
}

void Patch::find_conducted(double t, const double* wall, const double* cell, double* out) {
  const VectorSpace faces = space();
  const Points walls = with_readings(on_faces_, Place::wall);
  const bool one_sided = terms_.face_mean == FaceMean::one_sided;
  const Lease convected = scratch_.lease();
  const Lease other = scratch_.lease();
  const Points centres = with_readings(in_cells_, Place::cell);
  if (terms_.diffuses()) {
    Pairs pairs{{{{with_readings(in_cells_, Place::wall), wall, wall, nullptr},
                  {centres, cell, cell, nullptr}}},
                direction,
                true,
                {},
                {inverse_distance_.data(), 0}};
    for (Pairs::State& state : pairs.states) state.diffusivity = diffusivity_.data();
    if (readings_) pairs.midway = readings_at(Place::midway);
    pairs.dispersion[0] = pairs.dispersion[1] = dispersion_.data();
    if (one_sided) {
      pairs.faces = walls;
      pairs.first_weight = other;
      pairs.convected = convected;
      pairs.against_direction = side == 1;
    }
    for (int n = 0; n < 2 && terms_.potential; ++n) {
      Pairs::State& state = pairs.states.at(n);
      terms_.potential.value(faces.execution,
                             n == 0 ? with_readings(beyond_, Place::beyond) : centres, t, state.u,
                             potentials_.at(n).data());
      state.potential = potentials_.at(n).data();
      if (!terms_.drifts()) continue;
      terms_.potential.slope(faces.execution, centres, t, state.u, slopes_.at(n).data());
      state.potential_slope = slopes_.at(n).data();
    }
    if (terms_.drifts() && type == Boundary::Type::outflow)
      extrapolate(faces, factors_.data(), potentials_[1].data(), potentials_[0].data());
    laws_.find_mobility(pairs, t, out);
    conduct_to_cells(faces, conductance_.data(), pairs.states[0].potential,
                     pairs.states[1].potential, cross_fall_.data(), out);
  }
  if (!terms_.diffuses()) assign(faces, out, {});
  if (!terms_.convects() || in_wells) return;
  double* difference = one_sided || terms_.drifts() ? nullptr : other.data();
  if (!one_sided)
    laws_.convect(walls, {walls, walls}, direction, 1 - 2 * side, t, {wall, cell},
                  {convected, nullptr, nullptr, difference});
  add_fitted_convection(faces, area_.data(), convected, difference, out);
}

void Patch::search_wall(double t, const double* cell, double range, double* out) {
  const VectorSpace faces = space();
  if (!search_) search_ = {faces.execution, patch_label, WallSearch::arrays * faces.storage};
  const WallSearch search{cell, given_.data(),  conducted_.data(), wall_.data(),
                          out,  search_.data(), faces.storage,     range};
  assign(faces, wall_.data(), from(cell));
  for (int iteration = 0; iteration < most_root_iterations; ++iteration) {
    find_given(t, wall_.data(), given_.data());
    find_conducted(t, wall_.data(), cell, conducted_.data());
    continue_search(faces, search, iteration);
    // To look costs a device a wait, so it first looks where the last search ended. Each search
    // that has ended by then lets the next look one iteration sooner.
    if (iteration < first_look_ || any_is_open(faces, search.memory)) continue;
    if (faces.execution.device_shape())
      first_look_ = iteration - (iteration == first_look_ ? 1 : 0);
    return;
  }
}

void Patch::find_inflow(double t, const double* cell, double range, double* out) {
  if (type == Boundary::Type::outflow) return find_conducted(t, cell, cell, out);
  if (type == Boundary::Type::dirichlet) {
    update_dirichlet(t);
    return find_conducted(t, wall_.data(), cell, out);
  }
  note_asked(t, find_asked_inflow(t, cell, range, out), out);
  keep_limits(t, cell, out);
  if (out == inflow() && withholds_)
    assign(space(), withheld_.data(), difference(withheld_.data(), out));
}

// Keeps what the ledger needs of an inflow that was asked for at these values on the wall.
void Patch::note_asked(double t, const double* wall, const double* asked) {
  if (asked != inflow()) return;  // it is only a perturbed one
  const bool stopped = is_bounded && regularisation && regularisation->engaged();
  withholds_ = stopped || has_an_end(limits);
  if (parts_) parts_->evaluate(with_readings(on_faces_, Place::wall), t, wall, withholds_);
  if (!withholds_) return;
  if (!withheld_) withheld_ = space().make(patch_label);
  if (!stopped) return assign(space(), withheld_.data(), from(asked));
  value.value(space().execution, with_readings(on_faces_, Place::wall), t, wall, withheld_.data());
  multiply_entries(space(), withheld_.data(), withheld_.data(), area_.data());
}

// The wall is held at a limit if the inflow that is asked for would take it beyond. That is so
// where it would conduct less at the limit.
void Patch::keep_limits(double t, const double* cell, double* inflow) {
  for (const bool upper : {false, true}) {
    const double limit = upper ? limits.high : limits.low;
    if (std::isinf(limit)) continue;
    add_constant(space(), wall_.data(), nullptr, limit);
    find_conducted(t, wall_.data(), cell, conducted_.data());
    give_way(space(), upper, conducted_.data(), inflow);
  }
}

const double* Patch::find_asked_inflow(double t, const double* cell, double range, double* out) {
  if (is_shared()) {
    assign(space(), out, from(shared_inflow()));
    return readings_at(Place::wall, field);
  }
  // A wall holds nothing, so a sink that stopped with it would miss what a pulse has just let in.
  const bool stops_abruptly = regularisation && regularisation->engaged();
  if (value.depends_on().u && !stops_abruptly && terms_.diffuses()) {
    search_wall(t, cell, range, out);
    return wall_.data();
  }
  find_given(t, cell, out);
  return cell;
}

void Patch::impose(double t, const double* u, double range, const InnerFluxes& inner,
                   double* flux) {
  read_cells(u, inner);
  find_inflow(t, cell_.data(), range, inflow_.data());
  if (in_wells) return;
  scatter(space(), cells_.data(), 1 - 2 * side, inflow(),
          flux + side * metrics_.mesh.layout.stride[direction]);
}

void Patch::add_losses(double t, const double* u, double range, const InnerFluxes& inner,
                       double* losses) {
  if (is_shared()) return;
  if (type == Boundary::Type::flux && !follows_u()) {
    if (losses_in(field) != nullptr)
      assign(space(), losses_[field].data(), {});  // a sink has let go
    return;
  }
  const VectorSpace faces = space();
  read_cells(u, inner);
  perturb(faces.execution, faces.region, cell_.data(), range, perturbed_.data());
  find_inflow(t, perturbed_.data(), range, perturbed_inflow_.data());
  find_inflow(t, cell_.data(), range, inflow_.data());
  to_quotients(faces.execution, faces.region, perturbed_.data(), cell_.data(), inflow(),
               perturbed_inflow_.data());
  // As between cells, the solves need a conducted flux that falls with the u that it enters.
  if (inner.monotone && terms_.drifts() && type != Boundary::Type::outflow && !value.depends_on().u)
    clip_finite(faces, {-HUGE_VAL, 0}, perturbed_inflow_.data());
  keep_losses(field, -1, perturbed_inflow_.data(), losses);
}

}  // namespace etdweno::detail

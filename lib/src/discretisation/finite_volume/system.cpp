#include "discretisation/finite_volume/system.hpp"

#include <algorithm>

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/cell_kernels.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "portable/backend.hpp"

namespace etdweno::detail {
namespace {

FiniteVolumeFields fields_of(Metrics& metrics, const std::vector<FieldProblem>& equations) {
  FiniteVolumeFields fields;
  for (const FieldProblem& equation : equations)
    fields.emplace_back(metrics, equation, static_cast<int>(fields.size()));
  return fields;
}

}  // namespace

FiniteVolumeSystem::FiniteVolumeSystem(Mesh& mesh, const std::vector<FieldProblem>& equations,
                                       const Options& options, Span run)
    : stack(mesh.execution, mesh.layout, static_cast<int>(equations.size())),
      metrics(mesh, equations[0].problem.grid),
      fields(fields_of(metrics, equations)),
      reader(metrics, stack, fields),
      options_(options),
      run_(run) {
  for (FiniteVolumeField& field : fields) {
    const FieldProblem& equation = equations[field.number];
    carriers_first.push_back(&field);
    if (equation.carrier >= 0)
      field.carriage = &carriages.emplace_back(field, fields[equation.carrier], equation);
  }
  std::stable_partition(carriers_first.begin(), carriers_first.end(),
                        [](const FiniteVolumeField* field) { return field->carriage == nullptr; });
}

// It is if it reads other fields, or if it depends on its own field and the source of another reads
// that one too.
bool FiniteVolumeSystem::source_is_exchange(const FiniteVolumeField& field) const {
  const Dependence own = field.terms.source.depends_on();
  return own.reads_fields() ||
         (own.u && any_field([&](const auto& other) {
            return has_bit(other.terms.source.depends_on().fields, field.number);
          }));
}

void FiniteVolumeSystem::fit_to_data(const std::vector<Span>& data) {
  for (FiniteVolumeField& field : fields) {
    for_field(field.name,
              [&] { field.fit_to_data(data[field.number], run_, source_is_exchange(field)); });
    has_storage_ = has_storage_ || !field.storage->plain();
  }
  // A storage may read other fields whose own storages read none, so the matrix is triangular.
  has_fixed_capacity_ = !any_field([&](const FiniteVolumeField& field) {
    return !field.storage->has_fixed_capacity() || field.terms.is_carried ||
           (field.storage->follows_fields() && any_field([&](const FiniteVolumeField& other) {
              return has_bit(other.storage->given.depends_on().fields, field.number);
            }));
  });
  reactions.emplace(stack, fields, reader);
  matrix.emplace(fields, stack, options_, effort);
}

void FiniteVolumeSystem::set_run(Span run) {
  const bool first = !std::exchange(sinks_are_fitted_, true);
  run_ = run;
  if (!first && !any_field(&FiniteVolumeField::driven)) return;
  for (FiniteVolumeField& field : fields) field.fit_sinks(run);
  reactions->choose_reading(reader, fields);
}

FiniteVolumeStageMatrix& FiniteVolumeSystem::stage_matrix() {
  if (!stage_matrix_) stage_matrix_.emplace(*this, options_);
  return *stage_matrix_;
}

void FiniteVolumeSystem::start_step(Span times) {
  times_ = times;
  mobilities_are_prepared_ = true;
}

void FiniteVolumeSystem::evaluate(double t, double* y, double gain, const Combination& rest,
                                  double* out) {
  const ProfilingRegion region(metrics.mesh.execution, "etdweno::system::right_hand_side");
  t = within_step(t);
  ++effort.evaluations;
  const bool prepared =
      std::exchange(mobilities_are_prepared_, false) && y == prepared_at_ && t == prepared_time_;
  if (!prepared) read_for_terms(t, y);
  // All sources come first, because `out` may be y.
  for (FiniteVolumeField& field : fields) find_source(field, t, y);
  for (FiniteVolumeField* field : carriers_first) {
    const int n = field->number;
    if (!prepared || !field->inner->survives_linearising())
      field->prepare_fluxes(t, stack.part(y, n));
    field->balance(t, stack.part(y, n), gain, stack.part(rest, n), stack.part(out, n));
  }
}

// The centres of the cells, at which a source reads the fields in y.
Points FiniteVolumeSystem::source_points(const double* y) const {
  Points cells = metrics.centres();
  if (reactions->read_in_place()) cells.readings.values = y;
  return cells;
}

void FiniteVolumeSystem::find_source(FiniteVolumeField& field, double t, const double* y) {
  if (!field.source_parts) return;
  double* values = field.source_values();
  const double* u = stack.part(y, field.number);
  if (field.own_source) {
    field.own_source->evaluate(t, u);
  } else {
    reactions->find_values(field, t, y, values);
  }
  if (field.problem.grid.inside) select_inside(metrics, values, 0, values);
  const bool stopped =
      has_an_end(field.bounds) && field.own_source && field.own_source->regularised();
  field.source_parts->evaluate(source_points(y), t, u, stopped);
  if (!stopped) return;
  field.source_parts->find_asked(u);
  field.source_parts->subtract_passed(values);
}

void FiniteVolumeSystem::read_for_terms(double t, const double* y) {
  if (!reactions->read_in_place()) reader.read(t, y);
}

void FiniteVolumeSystem::read_for_storage(const double* y) {
  if (any_field([](const auto& field) { return field.storage->follows_fields(); })) reader.take(y);
}

void FiniteVolumeSystem::divide_by_capacity(double* change) {
  const auto divide = [&](bool following) {
    for (const FiniteVolumeField& field : fields) {
      if (field.storage->plain() || field.storage->follows_fields() != following) continue;
      take_off_and_divide(metrics, nullptr, nullptr, field.storage->units(),
                          stack.part(change, field.number));
    }
  };
  divide(false);
  for (std::size_t n = 0; n < matrix->slopes.size(); ++n) {
    const BlockStar::Block& block = matrix->whole.blocks[n];
    if (const Array& slopes = matrix->slopes[n].capacities)
      take_off_and_divide(metrics, slopes.data(), stack.part(change, block.column), nullptr,
                          stack.part(change, block.row));
  }
  divide(true);
}

void FiniteVolumeSystem::storage(const double* y, double* out) {
  read_for_storage(y);
  for (const FiniteVolumeField& field : fields)
    field.storage->values(stack.part(y, field.number), stack.part(out, field.number));
}

void FiniteVolumeSystem::drop_rates_without_capacity(const double* u, double* rate) {
  const Lease capacities = metrics.mesh.scratch.lease();
  for (const FiniteVolumeField& field : fields) {
    if (field.storage->plain() || field.storage->follows_fields()) continue;
    field.storage->capacities(stack.part(u, field.number), capacities);
    keep_where_positive(metrics.mesh.whole(), capacities, stack.part(rate, field.number));
  }
}

void FiniteVolumeSystem::differentiate_source(std::size_t block, double t, double* y) {
  const BlockStar::Block& place = matrix->whole.blocks[block];
  Array& losses = matrix->slopes[block].sources;
  FiniteVolumeField& field = fields[place.row];
  const FiniteVolumeField& other = fields[place.column];
  const double* column = stack.part(y, place.column);
  if (field.own_source) {
    Source& source = *field.own_source;
    if (!source.find_whole_slopes(t, column, losses))
      return assign(metrics.mesh.whole(), losses.data(), {});
    if (source.regularised()) select_inside(metrics, source.values(), 0, source.values());
    return to_losses(metrics, column, Span::everything(), losses.data());
  }
  const int input = Readings::inputs_per_field * place.column;
  reactions->find_slopes(field, input, t, y, losses.data());
  to_losses(metrics, column, other.stops_abruptly() ? Span::everything() : other.limits().domain,
            losses.data());
  if (!has_bit(field.terms.source.depends_on().field_gradients, place.column)) return;
  const Array& slopes = metrics.made(gradient_slopes_);
  for (int d = 0; d < metrics.mesh.layout.dimension; ++d) {
    reactions->find_slopes(field, input + 1 + d, t, y, slopes.data());
    add_gradient_slopes(metrics, d, reader.spacing(d), slopes.data(), place.star, losses.data());
  }
}

// How one field's storage changes with another field. The row of a carried field c is its own less
// c times its carrier's: see FiniteVolumeStageMatrix::less_carriers.
void FiniteVolumeSystem::differentiate_storage(std::size_t block, const double* y) {
  const BlockStar::Block& place = matrix->whole.blocks[block];
  const FiniteVolumeField& field = fields[place.row];
  const Storage& storage = *field.storage;
  const VectorSpace cells = metrics.mesh.whole();
  const double* u = stack.part(y, place.row);
  double* slopes = matrix->slopes[block].capacities.data();
  if (storage.is_held || !has_bit(storage.given.depends_on().fields, place.column)) {
    assign(cells, slopes, {});
  } else {
    storage.given.slope_in(Readings::inputs_per_field * place.column, cells.execution,
                           metrics.centres(), 0, u, slopes);
  }
  if (is_carried_by(field, place.column) && !storage.is_held) {
    const Lease of_carrier = metrics.mesh.scratch.lease();
    field.carriage->carrier.storage->capacities(stack.part(y, place.column), of_carrier);
    take_off_and_divide(metrics, of_carrier, u, nullptr, slopes);
  }
  clip_finite(cells, Span::everything(), slopes);
}

void FiniteVolumeSystem::differentiate_block(std::size_t number, double t, double* y) {
  const BlockStar::Block& block = matrix->whole.blocks[number];
  const FiniteVolumeMatrix::Slopes& slopes = matrix->slopes[number];
  FiniteVolumeField& field = fields[block.row];
  const Mesh& mesh = metrics.mesh;
  const bool own = block.row == block.column;
  const double* u = stack.part(y, block.row);

  const bool moves = field.terms.diffuses() || field.terms.convects();
  for (int d = 0; d < mesh.layout.dimension && block.has_faces && !(own && moves); ++d) {
    for (double* entries : {block.star.up[d], block.star.down[d]})
      set_zero(mesh.execution, entries, stack.stride * sizeof(double));
  }
  if (own) field.differentiate_transport(t, u, block.star, slopes.walls.data());
  if (block.has_faces && reader.reads_anything())
    field.inner->add_slopes_in(block.column, own, t, u, block.star);
  if (slopes.capacities) differentiate_storage(number, y);
  if (slopes.sources) differentiate_source(number, t, y);
}

// A wall's value may be the root of an equation, so these slopes are differences.
void FiniteVolumeSystem::differentiate_walls(double t, double* y) {
  for (const FiniteVolumeField& other : fields) {
    const double step = perturbation_per_value * other.range();
    bool perturbed = false;
    for (std::size_t n = 0; n < matrix->slopes.size(); ++n) {
      double* losses = matrix->slopes[n].walls.data();
      if (matrix->whole.blocks[n].column != other.number || losses == nullptr) continue;
      FiniteVolumeField& field = fields[matrix->whole.blocks[n].row];
      const bool own = &field == &other;
      if (!own) assign(metrics.mesh.whole(), losses, {});
      for (Patch& patch : field.patches) {
        if (!(own ? patch.is_shared() : patch.reads().reads_fields())) continue;
        if (!std::exchange(perturbed, true)) reader.perturb(t, other.number, step);
        patch.add_losses_by_readings(t, stack.part(y, field.number), field.range(), *field.inner,
                                     other.number, step, losses);
      }
    }
    if (perturbed) reader.read(t, y);
  }
}

void FiniteVolumeSystem::differentiate(double t, double* y, bool evaluated) {
  const ProfilingRegion region(metrics.mesh.execution, "etdweno::system::linearise");
  t = within_step(t);
  prepared_at_ = nullptr;
  if (!evaluated) {
    read_for_terms(t, y);
    for (FiniteVolumeField* each : carriers_first) {
      FiniteVolumeField& field = *each;
      double* u = stack.part(y, field.number);
      field.prepare_fluxes(t, u);
      if (field.carries()) {
        find_source(field, t, y);
        field.find_fluxes(t, u);
      }
      for (Patch& patch : field.patches) {
        if (patch.reads().reads_fields())
          patch.impose(t, u, field.range(), *field.inner, metrics.fluxes[0].data());
      }
    }
  }
  for (std::size_t n = 0; n < matrix->slopes.size(); ++n) differentiate_block(n, t, y);
  differentiate_walls(t, y);
}

bool FiniteVolumeSystem::is_two_point() const {
  return std::all_of(fields.begin(), fields.end(), [](const FiniteVolumeField& field) {
    const Dependence on = field.depends_on();
    // The upwind weight of a drift also follows the potential's slope, which the matrix holds
    // fixed.
    const bool leans = field.terms.face_mean == FaceMean::by_peclet ||
                       field.terms.face_mean == FaceMean::by_peclet_and_material;
    return !field.inner->high_order() && !field.terms.has_cross_fluxes() &&
           !field.terms.convects() && !on.gradients && on.field_gradients == 0 &&
           !field.walls_read().reads_fields() && (!leans || field.potential_is_linear());
  });
}

const BlockStar& FiniteVolumeSystem::exact_jacobian(double t, double* y) {
  for (FiniteVolumeField& field : fields) field.inner->monotone = false;
  differentiate(t, y, true);
  for (FiniteVolumeField& field : fields) field.inner->monotone = true;
  matrix->fill(nullptr, 0);
  return matrix->whole;
}

Linearisation& FiniteVolumeSystem::linearise(double t, double* u, double /*dt*/) {
  if (u != prepared_at_) differentiate(t, u, true);
  matrix->fill(nullptr, 0);
  return *matrix;
}

void FiniteVolumeSystem::tally(double weight) {
  for (FiniteVolumeField& field : fields) field.tally_inflow(weight);
}

void FiniteVolumeSystem::tally_change(double weight, const double* x) {
  for (std::size_t n = 0; n < matrix->slopes.size(); ++n) {
    const BlockStar::Block& block = matrix->whole.blocks[n];
    FiniteVolumeField& field = fields[block.row];
    const double* change = stack.part(x, block.column);
    field.tally_change(weight, block.column, change, matrix->slopes[n].sources.data());
    if (field.carriage != nullptr)
      field.carriage->tally_change(weight, block.column, change,
                                   source_losses(field.carriage->carrier.number));
  }
}

}  // namespace etdweno::detail

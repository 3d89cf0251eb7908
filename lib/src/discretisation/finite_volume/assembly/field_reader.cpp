#include "discretisation/finite_volume/assembly/field_reader.hpp"

#include "discretisation/finite_volume/cell_kernels.hpp"

namespace etdweno::detail {
namespace {

constexpr const char* readings_label = "etdweno::medium::readings";

// A closed wall leaves a field that only diffuses with no gradient there.
// A phase is taken as level too, as it is within each cell.
bool is_level_at_walls(const FiniteVolumeField& field, int d) {
  if (field.terms.face_mean == FaceMean::upstream && field.terms.phase < 0) return true;
  return field.terms.diffuses() && !field.terms.convects() && !field.terms.is_carried &&
         !field.terms.drifts() &&
         std::none_of(field.patches.begin(), field.patches.end(), [&](const Patch& patch) {
           return patch.direction == d && patch.gives_inflow() && !patch.in_wells;
         });
}

}  // namespace

FieldReader::FieldReader(Metrics& metrics, const Stack& stack, FiniteVolumeFields& fields)
    : metrics_(metrics),
      stack_(stack),
      fields_(fields),
      dimension_(metrics.mesh.layout.dimension),
      nonlocal_(metrics.mesh, fields[0].problem, stack.count),
      count_(nonlocal_.count()),
      shared_walls_(find_shared_walls(metrics, fields)) {
  for (const FiniteVolumeField& field : fields) {
    const MediumTerms& terms = field.terms;
    const Dependence on_faces =
        terms.diffusivity_depends_on().with(dependence_of_any(terms.flux)).with(field.walls_read());
    const Dependence others =
        on_faces.with(terms.potential.depends_on()).with(Term(field.problem.storage).depends_on());
    const Dependence all = others.with(terms.source.depends_on());
    if (others.reads_fields() || all.field_gradients != 0) only_sources_read_ = false;
    with_gradients_ |= all.field_gradients;
    on_faces_ |= on_faces.fields | all.field_gradients;
    in_cells_ |= all.fields | all.field_gradients;
  }
  if (in_cells_ == 0) return;
  in_cells_ = nonlocal_.with_inputs(in_cells_);
  if (reads_nonlocal()) only_sources_read_ = false;
  const Execution& execution = metrics.mesh.execution;
  cells_ = {execution, readings_label, count_ * stack.stride};
  if (on_faces_ != 0) faces_ = {execution, readings_label, dimension_ * cells_.size()};
  for (int field = count_ - 1; field >= 0; --field) {
    if (!has_bit(with_gradients_, field)) continue;
    gradient_count_ = gradient_count_ == 0 ? 1 : gradient_count_ + first_gradient_ - field;
    first_gradient_ = field;
  }
  if (gradient_count_ > 0)
    gradients_ = {execution, readings_label,
                  stack.stride * gradient_count_ * dimension_ * (1 + dimension_)};
  const auto readings = [&](const double* values, int place) {
    return Readings{values,         gradient(place, 0, first_gradient_),
                    stack.stride,   count_,
                    dimension_,     gradient_count_,
                    first_gradient_};
  };
  metrics.at_cells = readings(cells_.data(), -1);
  for (int d = 0; d < dimension_ && on_faces_ != 0; ++d) spacing_.at(d) = Spacing(metrics, d);
  for (int d = 0; d < dimension_; ++d) metrics.at_faces.at(d) = readings(on_faces(d, 0), d);
}

double* FieldReader::on_faces(int place, int field) const {
  return stack_.part(faces_, place * count_ + field);
}

double* FieldReader::gradient(int place, int d, int field) const {
  return stack_.part(gradients_,
                     ((place + 1) * dimension_ + d) * gradient_count_ + field - first_gradient_);
}

double* FieldReader::keep(int field) {
  in_cells_ |= 1U << static_cast<unsigned>(field);
  return stack_.part(cells_, field);
}

void FieldReader::take(const double* y) {
  for (const FiniteVolumeField& field : fields_) {
    if (has_bit(in_cells_, field.number))
      clamp_inside(metrics_, stack_.part(y, field.number), field.limits().domain,
                   stack_.part(cells_, field.number));
  }
}

void FieldReader::read(double t, const double* y) {
  if (!reads_anything()) return;
  take(y);
  if (reads_nonlocal())
    nonlocal_.evaluate(in_cells_, metrics_.centres(), metrics_.volume.data(), t, cells_.data());
  spread(t);
}

void FieldReader::perturb(double t, int field, double step) {
  double* cells = stack_.part(cells_, field);
  add_constant(metrics_.mesh.whole(), cells, cells, step);
  spread(t);
}

void FieldReader::find_gradients(int field) {
  for (int d = 0; d < dimension_; ++d) {
    find_gradients_along(metrics_, d, spacing_.at(d), stack_.part(cells_, field),
                         on_faces(d, field), gradient(-1, d, field), gradient(d, d, field));
    if (dimension_ > 1) metrics_.mesh.ghosts.fill_all_halos(gradient(-1, d, field), 1);
    for (int place = 0; place < dimension_; ++place) {
      if (place != d)
        find_face_values(metrics_, place, spacing_.at(place), false, gradient(-1, d, field),
                         gradient(place, d, field));
    }
  }
}

void FieldReader::spread(double t) {
  const auto put_given_values = [&](bool of_other_fields) {
    for (FiniteVolumeField& field : fields_) {
      for (Patch& patch : field.patches) {
        if (patch.type != Boundary::Type::dirichlet ||
            patch.value.depends_on().reads_fields() != of_other_fields)
          continue;
        if (of_other_fields || has_bit(on_faces_, field.number))
          patch.put_values(t, on_faces(patch.direction, field.number));
      }
    }
  };
  for (int n = 0; n < count_; ++n) {
    double* cells = stack_.part(cells_, n);
    if (has_bit(in_cells_, n))
      metrics_.mesh.ghosts.fill_all_halos(cells, metrics_.mesh.layout.ghosts);
    for (int d = 0; d < dimension_ && has_bit(on_faces_, n); ++d)
      find_face_values(metrics_, d, spacing_.at(d),
                       n >= stack_.count || !is_level_at_walls(fields_[n], d), cells,
                       on_faces(d, n));
  }
  put_given_values(false);
  put_given_values(true);
  const auto find_all_gradients = [&] {
    for (int field = 0; field < count_; ++field) {
      if (has_bit(with_gradients_, field)) find_gradients(field);
    }
  };
  find_all_gradients();
  if (shared_walls_.empty()) return;
  for (SharedWall& wall : shared_walls_)
    wall.solve(t, cells_.data(), on_faces(wall.direction, 0), stack_.stride);
  find_all_gradients();
}

}  // namespace etdweno::detail

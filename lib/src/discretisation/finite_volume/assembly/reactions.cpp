#include "discretisation/finite_volume/assembly/reactions.hpp"

#include "discretisation/finite_volume/cell_kernels.hpp"
#include "discretisation/finite_volume/tuning.hpp"

namespace etdweno::detail {

Reactions::Reactions(const Stack& stack, const FiniteVolumeFields& fields, FieldReader& reader)
    : stack_(stack) {
  for (const FiniteVolumeField& field : fields) {
    if (!field.stops_abruptly()) continue;
    const Mesh& mesh = field.metrics.mesh;
    steep_.push_back({&field, reader.keep(field.number), mesh.make_array("etdweno::medium::steep"),
                      mesh.make_array("etdweno::medium::steep")});
  }
}

void Reactions::choose_reading(const FieldReader& reader, const FiniteVolumeFields& fields) {
  in_place_ = steep_.empty() && reader.only_sources_read() &&
              std::none_of(fields.begin(), fields.end(), [](const FiniteVolumeField& field) {
                return has_an_end(field.limits().domain);
              });
}

// NOLINTNEXTLINE(misc-no-recursion): once for each field.
void Reactions::evaluate(std::size_t first, const FiniteVolumeField& field, int input, double t,
                         const double* y, double* out) {
  const Metrics& metrics = field.metrics;
  const Term& source = field.terms.source;
  if (first == steep_.size()) {
    const double* u = field.stops_abruptly() ? stack_.part(metrics.at_cells.values, field.number)
                                             : stack_.part(y, field.number);
    Points cells = metrics.centres();
    if (in_place_) cells.readings.values = y;
    if (input == no_input) return source.value(metrics.mesh.execution, cells, t, u, out);
    if (input == Readings::inputs_per_field * field.number)
      return source.slope(metrics.mesh.execution, cells, t, u, out);
    return source.slope_in(input, metrics.mesh.execution, cells, t, u, out);
  }
  const Steep& steep = steep_[first];
  const int number = steep.field->number;
  if (number != field.number && !has_bit(source.depends_on().fields, number))
    return evaluate(first + 1, field, input, t, y, out);

  const double* own = stack_.part(y, number);
  const double level = steep.field->floor();
  const double zone = sink_zone * steep.field->range();
  const Span domain = steep.field->limits().domain;
  const bool along = input == Readings::inputs_per_field * number;
  clamp_inside(metrics, own, {level + zone, std::max(domain.high, level + zone)}, steep.seen);
  evaluate(first + 1, field, input, t, y, out);
  if (along) evaluate(first + 1, field, no_input, t, y, steep.top.data());
  clamp_inside(metrics, own, {level, level}, steep.seen);
  evaluate(first + 1, field, along ? no_input : input, t, y, steep.bottom.data());
  straighten(metrics, own, level, zone, steep.bottom.data(), along ? steep.top.data() : out,
             along ? out : nullptr);
  clamp_inside(metrics, own, domain, steep.seen);
}

}  // namespace etdweno::detail

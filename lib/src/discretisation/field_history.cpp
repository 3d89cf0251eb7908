#include "discretisation/field_history.hpp"

#include "physics/resolution.hpp"

namespace etdweno::detail {

void FieldHistory::start_ranges(Span values, Span boundary_values) {
  now.span = before = values;
  initial_data = all_data = ever = values.with(boundary_values);
}

void FieldHistory::start_norms(const SolutionNorms& norms, double initial_mass) {
  now = norms;
  largest_variation = smooth_variation = norms.variation;
  mass.initial = mass.current = initial_mass;
}

void FieldHistory::warn_if_narrow(const TermAtPoints& term, double t, Warning warning,
                                  double figure) {
  if (warnings.has(warning) || !term.term->depends_on().position) return;
  const Array samples = term.space.make("etdweno::physics::samples");
  if (has_narrow_feature(term, t, now.span.low + scattered(1) * now.span.width(), samples.data()))
    warnings.raise(warning, figure);
}

}  // namespace etdweno::detail

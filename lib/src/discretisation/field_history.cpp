#include "discretisation/field_history.hpp"

#include <etdweno/error.hpp>

#include "physics/resolution.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {

void FieldHistory::start_ranges(Span values, Span boundary_values, const Bounds& bounds) {
  const Span data = values.with(boundary_values);
  if (data.low < bounds.lower || data.high > bounds.upper) {
    throw InputError("the initial and boundary data span " + to_text(data) +
                         ", which leaves the bounds " + to_text(Span{bounds.lower, bounds.upper}),
                     "equation.bounds");
  }
  now.span = before = values;
  initial_data = all_data = ever = data;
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

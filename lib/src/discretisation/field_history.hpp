// What a run knows about one field, besides its values.
#pragma once

#include <etdweno/solver.hpp>
#include <vector>

#include "discretisation/solution_norms.hpp"
#include "discretisation/warnings.hpp"
#include "physics/term_at_points.hpp"

namespace etdweno::detail {

struct FieldHistory {
  SolutionNorms now;
  Span before;        // the field's range before the last step
  Span initial_data;  // with the boundary values; the terms' domains are found around it
  Span all_data;      // the initial data and every boundary value so far
  Span ever;          // the field and its boundary values so far
  double largest_variation = 0;
  double smooth_variation = 0;  // at the last step that was no sawtooth
  double shortest_pulse = 0;    // of a lambda of time; zero if it has had none
  MassBudget mass;
  double mass_rounding = 0;  // as much of the budget's remainder as rounding explains
  Warnings warnings;
  std::map<std::string, double> flows, withheld;  // as in Statistics, but for the external flow

  // Starts the ranges from those of the initial values and the Dirichlet values.
  void start_ranges(Span values, Span boundary_values) {
    now.span = before = values;
    initial_data = all_data = ever = values.with(boundary_values);
  }
  // Once the initial values have been measured.
  void start_norms(const SolutionNorms& norms, double initial_mass) {
    now = norms;
    largest_variation = smooth_variation = norms.variation;
    mass.initial = mass.current = initial_mass;
  }
  // Raises the warning, with the figure, if the grid does not resolve the term at time t.
  void warn_if_narrow(const TermAtPoints& term, double t, Warning warning, double figure) {
    if (warnings.has(warning) || !term.term->depends_on().position) return;
    const Array samples = term.space.make("etdweno::physics::samples");
    if (has_narrow_feature(term, t, now.span.low + scattered(1) * now.span.width(), samples.data()))
      warnings.raise(warning, figure);
  }
};

using FieldHistories = std::vector<FieldHistory>;

}  // namespace etdweno::detail

// Checks of one field's result that an estimate of its mean error cannot make.
#pragma once

#include "discretisation/scheme.hpp"

namespace etdweno::detail {

// Whether an adaptive step has left a few cells far beyond the values that they can have: the range
// of the data under a maximum principle, and else `admissible`. `zone` is the width of a sink's.
bool overshoots(const FieldPlan& field, const FieldTraits& traits, const FieldHistory& history,
                Span admissible, double zone, Span after);

// Whether the field has turned into a sawtooth along these many directions.
bool is_sawtooth(const SolutionNorms& after, int directions);
// Fixed steps have no error test, so their divergence must show in the solution itself: it leaves
// its data, or grows into a sawtooth.
bool has_diverged(const FieldTraits& traits, const FieldHistory& history,
                  const SolutionNorms& after, bool sawtooth);

// Enters an accepted step from time `start` in the history, and warns if its budget does not close
// or has needed much repair. `krylov_is_loose` says that no error test watches over Krylov solves.
void enter_step(FieldHistory& history, Span data, const FieldMeasures& after,
                const StepBudget& budget, double start, bool krylov_is_loose);

// These warn of what the grid misses: in the problem as it was posed, with t just after its start;
// and in the source and the boundary values at time t, in all or in those that depend on time.
void check_start(Scheme& scheme, double t, const double* u, FieldHistories& histories);
void check_resolution(const Scheme& scheme, double t, bool all, FieldHistories& histories);

}  // namespace etdweno::detail

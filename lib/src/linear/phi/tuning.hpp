// The constants of this layer that were chosen rather than derived, each with its evidence.
#pragma once

namespace etdweno::detail {

// Lanczos takes some multiple of sqrt(|t A|) steps, so this is enough for |t A| of about 1e7.
constexpr int max_lanczos_dimension = 20000;
// The largest eigenvalue of t A that the Talbot contour encloses well. Phi.OneByOne fails without
// the limit.
constexpr double largest_eigenvalue = 0.5;

// A device waits for the host at each test of convergence, which costs more than the few steps that
// it wastes by going on for this many, or for a sixteenth of those so far.
constexpr int least_steps_ahead = 4;
constexpr int steps_per_step_ahead = 16;

// Beyond this |t A|, a single-precision basis loses its orthogonality too fast.
constexpr double stiffest_for_floats = 1e5;

// An Arnoldi basis of 40 vectors costs about this many times as much with full orthogonalisation as
// with the incomplete one, for a five-point matrix. A trial of it waits for the square of this many
// sub-steps, so that it is a small part of the work.
constexpr int full_orthogonalisation_cost = 4;

// The rational method solves with I - rational_shift t A, which is near the best shift for errors
// of 1e-3 to 1e-10.
constexpr double rational_shift = 0.1;
// The safety factor between its nested tolerances: each solve aims at this fraction of the
// method's. Within a step the method aims at this fraction of the step's, because its error in the
// flux through a wall is larger than that in u.
constexpr double rational_safety = 0.03;
// Rounding, in the solves and in the eigenvectors, may leave this relative error in the result.
constexpr double closest_rational = 1e-11;

// The vectors that one kernel sums or projects on. More streams overwhelm the hardware's
// prefetcher.
constexpr int accumulation_batch = 16;
constexpr int projection_batch = 8;

}  // namespace etdweno::detail

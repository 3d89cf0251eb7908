// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

constexpr int max_lanczos_dimension = 20000;  // enough for |t A| of about 1e7
constexpr double largest_eigenvalue = 0.5;    // that the contour still encloses well

// A device waits for the host at each check, which costs more than the few steps that it wastes by
// going on for this many, or for a sixteenth of those so far.
constexpr int least_steps_ahead = 4;
constexpr int steps_per_step_ahead = 16;

// Beyond this |t A|, a single-precision basis loses its orthogonality too fast.
constexpr double stiffest_for_floats = 1e5;

// The rational method solves with I - this t A, which is near the best for errors of 1e-3 to 1e-10.
constexpr double rational_shift = 0.1;
// Within a step it aims at this part of the tolerance, because its error in the flux through a wall
// is larger than that in u. Each solve may err by the other part of what it aims at.
constexpr double rational_share = 0.03;
constexpr double inner_solve_share = 0.03;
// Rounding in the solves leaves about this part of the result.
constexpr double closest_rational = 1e-11;
// By then rounding or an inexact solve has stalled it.
constexpr int most_rational_vectors = 36;

// Parts of a unit vector that cancel from this size leave too few digits.
constexpr double largest_spectral_part = 1e4;

// More streams than this overwhelm the hardware's prefetcher.
constexpr int accumulation_batch = 16;
constexpr int projection_batch = 8;

}  // namespace etdweno::detail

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

// More streams than this overwhelm the hardware's prefetcher.
constexpr int accumulation_batch = 16;
constexpr int projection_batch = 8;

}  // namespace etdweno::detail

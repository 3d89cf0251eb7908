// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

// Decay faster than this, per step, joins the linear part: it would otherwise limit the step.
constexpr double stiff_decay = 0.5;
// Growth joins up to this much per step, which is what Lanczos can take.
constexpr double most_growth = 0.45;
// Below this a source hardly adds to the error of a step.
constexpr double noticeable_rate = 0.005;

// All is wet if the least g' is this part of the largest, and a cell is dry below the other.
constexpr double wet_diffusivity = 1e-3;
constexpr double dry_diffusivity = 1e-6;

// g' changes phase if it jumps from below the first of these parts of its largest to above the
// second, between two samples.
constexpr double flat_slope = 0.01;
constexpr double steep_slope = 0.5;

// Small values rule if the data span this factor, and g' at the low end is this many times its
// mean.
constexpr double many_decades = 1e3;
constexpr double fast_diffusion_ratio = 100;

// A sink that stops abruptly may be tapered off over this part of the range of u, and be this stiff
// over the whole run if nothing else is stiffer.
constexpr double taper_accuracy = 1e-3;
constexpr double most_taper_stiffness = 1e7;
// Errors that grow by more than e to this power over the run can outgrow any tolerance.
constexpr double harmless_growth = 8;

// A tight tolerance narrows a taper's zone to this multiple of it: few cells lie in the zone.
constexpr double taper_per_tolerance = 10;
// The zone stops shrinking with u at this part of the widest range so far.
constexpr double least_taper_range = 0.01;
// A taper's stiffness per fixed RKC step, which leaves room for the other terms.
constexpr double most_fixed_rkc_stiffness = 1e5;

// Beyond this step times spectral radius, in 1D and otherwise, ten solves cost less than the
// products of a Lanczos basis.
constexpr double rational_stiffness(int dimension) { return dimension == 1 ? 5e4 : 3e5; }
// Of those solves: the corrections that Anderson's method remembers, and its most iterations.
constexpr int shifted_solve_depth = 3;
constexpr int most_solve_iterations = 100;
// Below this part of the solution, a correction that keeps this part of the last is rounding.
constexpr double rounding_of_a_solve = 1e-11;
constexpr double stalled_solve = 0.5;

}  // namespace etdweno::detail

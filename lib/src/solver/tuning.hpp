// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

#include <array>

namespace etdweno::detail {

// ---- The length and the tolerance of a step

// Steps that no error estimate vouches for, as the first, are at most this part of the run.
constexpr double longest_blind_step = 0.02;

// The first step, as a part of the run, if the data are constant and so give no scale.
constexpr double step_from_constant = 1e-7;

// Where u rests in an unstable state, a step is this part of the time in which errors grow by e.
// Damping then beats growth in the rough errors that run ahead of a front.
constexpr double unstable_step = 0.05;

// Per cell and step, where the data call for a relative tolerance and none was given.
constexpr double default_relative_tolerance = 1e-4;

// By default a step may err by this part of the roughness, which is about the grid's own error.
// Where a front dominates that error, smaller steps would buy nothing.
constexpr double error_per_roughness = 0.4;

// Beyond this a front visibly lags.
constexpr double loosest_default = 5e-3;

// A third-order step is stable for Courant numbers up to `alone`, by Fourier analysis, while
// Courant number / with_damping + damping / 2.4 stays below one. For the linear schemes of high
// order with_damping could be 2.6, but at a shock the weights lean towards order 1, with its 1.25.
struct CourantLimit {
  double alone, with_damping;
};
constexpr std::array<CourantLimit, 4> courant_limits{
    {{1.25, 1.25}, {1.25, 1.5}, {1.22, 1.5}, {1.1, 1.5}}};

// A step's rate may be this stiff, by Fourier analysis: SSP-ERK3, SSP-IRK3, and any scheme for a
// sink that it takes explicitly. Beyond the last, a Lanczos basis would need over 20 000 vectors.
constexpr double explicit_stiffness = 2.4;
constexpr double implicit_stiffness = 30;
constexpr double explicit_sink_stiffness = 2;
constexpr double exponential_stiffness = 1e7;
// The paper's rule for SSP-ERK3.
constexpr double papers_cfl = 0.4;
// In the first step no cell changes by more than this times the range times the cube root of the
// tolerance, which is where a third-order estimate starts to matter.
constexpr double first_step_factor = 2;
// By then a step has shrunk past anything that a double can hold.
constexpr int max_attempts = 200;

// Samples of a lambda over the whole run: before any pulse has been seen, and at most.
constexpr double first_samples = 2000;
constexpr double most_samples = 1e6;

// ---- The choice of integrator

// Below this Courant number convection leaves RKC's stability alone.
constexpr double negligible_courant = 0.1;
// An explicit step costs less than an exponential one, so it wins at this part of its length.
constexpr double explicit_share = 0.6;
// With a roughness below this part of the variation, the error is in time, and order 4 pays.
constexpr double smooth_roughness = 1e-6;
// Above this tolerance, second order in time is enough.
constexpr double loose_tolerance = 1e-5;

// ---- Allowed errors

// A solution that flattens out is followed down to this part of its largest variation.
constexpr double least_size = 0.01;
// The default absolute tolerance, per relative one: well below the smallest of the data, but above
// the rounding of the largest.
constexpr double floor_per_smallest = 1e-3;
constexpr double floor_per_largest = 1e-15;
// u is rising if it grew by this factor in a step. Errors then do not count below this part of what
// the data will bring, and never below this part of a taper's zone.
constexpr double rising_factor = 1.001;
constexpr double error_per_coming = 1e-12;
constexpr double error_per_zone = 1e-5;
// Near the smallest doubles digits are lost, so errors below this do not count.
constexpr double underflow = 1e-290;

// At a change of phase RKC's estimate is divided by up to this part of the step's stiffness, and by
// this much for each step that is left to damp it.
constexpr double melt_damping = 0.4;
constexpr double melt_damping_per_step = 3;

// ---- Krylov and Newton solves

// A solve may err by this part of a step's error: a looser one is unstable, not just inaccurate.
constexpr double solve_share = 0.2;
// The part of that which is left if a source amplifies errors.
constexpr double amplified_solve_share = 1e-3;
// With fixed steps the roughness stands in for the error. A solve takes this share of it, less if u
// is smooth or the run has more than this many steps, and stays between the last two.
constexpr double fixed_solve_share = 0.04;
constexpr double fixed_solve_smoothness = 3;
constexpr double fixed_solve_steps = 50;
constexpr double tightest_solve = 1e-13;
constexpr double loosest_fixed_solve = 1e-5;
// Each of up to four solves keeps the mass only to its tolerance. A larger defect is a fault.
constexpr double defect_per_solve_tolerance = 5;

// ---- Skipping still cells

// On fewer cells the bookkeeping costs more than it saves. On many processes the slowest one is
// fully active anyway, and the set's size grows with the whole grid.
constexpr double fewest_cells_to_skip = 2000;
constexpr int most_processes_to_skip = 16;

// A skipped cell may lose this part of one step's allowed error over the run. With fixed steps only
// changes of the size of rounding are dropped.
constexpr double skipped_error = 0.01;
constexpr double fixed_still_change = 1e-15;

// ---- Self-checks

// A fixed step has diverged if u leaves its data by this part of their range, or if it turns into a
// sawtooth (this roughness per variation) that is this many times its last smooth size.
constexpr double escape_margin = 0.5;
constexpr double sawtooth_roughness = 0.6;
constexpr double sawtooth_growth = 10;
// u may pass the end of a term's domain by this part of its range: three times the worst
// undershoot.
constexpr double domain_slack = 0.15;
// A fixed step gets a warning beyond this part of the growth time of an unstable state.
constexpr double longest_fixed_unstable_step = 0.25;
// Repairs are worth a warning once they add up to this part of the mass that stands out of the
// mean.
constexpr double noticeable_repairs = 0.01;

}  // namespace etdweno::detail

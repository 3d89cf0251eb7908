// The constants of step control that were chosen rather than derived.
#pragma once

namespace etdweno::detail {

// ---- The step-size controller

// Steps aim below the tolerance, at an error of about half of it.
constexpr double step_safety = 0.82;
// Over the last step: at most, and right after a rejection. The limit's excess over 1 then grows by
// `growth_recovery` with each step, so that it is gone after about twenty.
constexpr double fastest_step_growth = 4;
constexpr double growth_after_rejection = 1.03;
constexpr double growth_recovery = 1.25;
// A rejected step shrinks by a factor between these, or by the last if it gave no estimate.
constexpr double strongest_shrink = 0.2;
constexpr double mildest_shrink = 0.9;
constexpr double shrink_on_failure = 0.25;

// ---- The length of a step

// Steps that no error estimate vouches for, as the first, are at most this part of the run.
constexpr double longest_blind_step = 0.02;
// The first step, as a part of the run, if the data are constant and so give no scale.
constexpr double step_from_constant = 1e-7;
constexpr double excusable_share = 0.003;
constexpr double shortest_excused_step = 1e3;
constexpr double deepest_search = 1e-80;
// Where u rests in an unstable state, a step is this part of the time in which errors grow by e.
// Damping then beats growth in the rough errors that run ahead of a front.
constexpr double unstable_step = 0.05;
constexpr double most_shortening = 1000;
// A step's rate may be this stiff, by Fourier analysis: SSP-ERK3, SSP-IRK3, and any scheme for a
// sink that it takes explicitly.
constexpr double explicit_stiffness = 2.4;
constexpr double implicit_stiffness = 30;
constexpr double explicit_sink_stiffness = 2;
// The paper's rule for SSP-ERK3.
constexpr double papers_cfl = 0.4;
constexpr double first_step_factor = 2;
// By then a step has shrunk past anything that a double can hold.
constexpr int max_attempts = 200;
// Samples of a lambda over the whole run: before any pulse has been seen, and at most.
constexpr double first_samples = 2000;
constexpr double most_samples = 1e6;

// ---- The choice of integrator

// An explicit step costs less than an exponential one, so it wins at this part of its length.
constexpr double explicit_share = 0.6;
// With a roughness below this part of the variation, the error is in time, and order 4 pays.
constexpr double smooth_roughness = 1e-6;
// Above this tolerance, second order in time is enough.
constexpr double loose_tolerance = 1e-5;
// An exponential step takes about this many products per root of its stiffness.
constexpr double products_per_root = 8;
constexpr double steps_of_a_wet_run = 60;
constexpr double step_overhead = 1.6;
constexpr double winning_share = 0.8;
constexpr double shortest_trial = 4;
constexpr double longest_trial = 20;
constexpr double fast_growth = 2;
constexpr double trial_growth = 1.15;
constexpr double wait_per_trial = 10;
constexpr double wait_growth = 3;
constexpr double steps_before_exploring = 200;
constexpr double cost_memory = 0.7;

// ---- Allowed errors

// Per cell and step, where the data call for a relative tolerance and none was given.
constexpr double default_relative_tolerance = 1e-4;
// By default a step may err by this part of the roughness, which is about the grid's own error.
// Where a front dominates that error, smaller steps would buy nothing.
constexpr double error_per_roughness = 0.4;
// Beyond this a front visibly lags.
constexpr double loosest_default = 5e-3;
// The default absolute tolerance, per relative one: well below the smallest of the data, but above
// the rounding of the largest.
constexpr double floor_per_smallest = 1e-3;
constexpr double floor_per_largest = 1e-15;
constexpr double rising_factor = 1.001;
constexpr double error_per_coming = 1e-12;
constexpr double error_per_zone = 1e-5;
// A front that stands still loosens the default tolerance everywhere, and nothing else limits an
// implicit step. So it may also err by only this part of its own change.
constexpr double error_per_change = 0.01;
constexpr double sdirk_estimate_weight = 4;
constexpr double size_per_wall_range = 0.2;
constexpr double amplified_implicit_weight = 100;
constexpr double melt_damping = 0.15;
constexpr int attempts_before_second_filter = 2;

// ---- Krylov and Newton solves

// A solve may err by this part of a step's error: a looser one is unstable, not just inaccurate.
constexpr double solve_share = 0.2;
constexpr double newton_share = 0.06;
constexpr double newton_noise_share = 5e-3;
constexpr double steady_solve_share = 0.1;
constexpr double line_steady_tolerance = 1e-12;

// ---- Runs to a steady state

// The first horizon, as a part of the time in which the fastest term crosses the box. Each next one
// is this many times as far, or the last factor while u is at rest.
constexpr double first_horizon = 1.0 / 64;
constexpr double horizon_growth = 4;
constexpr double resting_horizon_growth = 64;
// u is steady once it has rested this many times as long as it took to settle. That takes about ten
// steps, and lets a process show that is 1e10 times slower than the one that has ended.
constexpr double proof_of_rest = 1e4;
// A run crawls if one horizon takes this many steps, and more than all before. It then ends, with a
// warning, if the mean and the variation of u have moved by only this part of its size since.
constexpr double steps_of_a_crawl = 2000;
constexpr double little_left = 1e-3;
// A step that changes u by at most this many times its allowed error only trembles.
constexpr double trembling = 4;
// Formulas are searched for a switch up to this many times as far again.
constexpr double furthest_switch = 1e12;
// A motion is undiminished if it keeps this part of what it was between the two horizons before.
constexpr double undiminished = 0.9;
// u grows for good if it moves undiminished over this many horizons, which is a factor of 1e12.
constexpr double horizons_of_growth = 20;
// If the run crawls, it is enough that its range grows by this factor over each of so many.
constexpr double widening_factor = 1.5;
constexpr double horizons_of_costly_growth = 4;
// u cycles if it moves at an undiminished rate by this many times its size, or follows data that
// change in time for this many steps.
constexpr double sizes_of_a_cycle = 100;
constexpr double steps_of_a_cycle = 1e5;
// A profile moves by about six times its size in one round of a periodic box.
constexpr double sizes_of_many_rounds = 30;

// ---- Checks

// A fixed step has diverged if u turns into a sawtooth (this roughness per variation) that is this
// many times its last smooth size.
constexpr double sawtooth_roughness = 0.6;
constexpr double sawtooth_growth = 10;
// u may pass the end of a term's domain by this part of its range: three times the worst
// undershoot.
constexpr double domain_slack = 0.15;
// A fixed step gets a warning beyond this part of the growth time of an unstable state.
constexpr double longest_fixed_unstable_step = 0.25;
// Repairs are worth a warning once they add up to this part of the mass that has moved.
constexpr double noticeable_repairs = 0.01;

}  // namespace etdweno::detail

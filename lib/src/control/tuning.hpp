// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

#include <array>

#include "discretisation/effort.hpp"

namespace etdweno::detail {

// ---- The length and the tolerance of a step

// Steps that no error estimate vouches for, as the first, are at most this part of the run.
constexpr double longest_blind_step = 0.02;

// The first step, as a part of the run, if the data are constant and so give no scale.
constexpr double step_from_constant = 1e-7;
// Its error is excused up to this part of the step's change, or once the step is only this many
// times what the clock can resolve.
constexpr double excusable_share = 0.003;
constexpr double shortest_excused_step = 1e3;
// If only fixed data raise u, that is the clock of this part of the run, which `max_attempts`
// reach.
constexpr double deepest_search = 1e-80;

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
// sink that it takes explicitly.
constexpr double explicit_stiffness = 2.4;
constexpr double implicit_stiffness = 30;
constexpr double explicit_sink_stiffness = 2;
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

// ---- The race between implicit steps and the usual ones

// Costs in Krylov products, as measured on a CPU: the parts of an evaluation, a solve with its
// vector work, filling and factoring its matrix, and the planning and checking of a step.
constexpr double diffusion_cost = 5;
constexpr double convection_cost = 12;
constexpr double solve_cost = 10;
constexpr double factoring_cost = 6;
constexpr double step_cost = 8;
// In 1D a product has no tiles to fuse its two passes in.
constexpr double product_cost(int dimension) { return dimension == 1 ? 2.5 : 1; }
// An implicit step takes about this much, and more if a front crosses cells in it.
constexpr Effort wet_implicit_step{12, 0, 13, 4};
constexpr Effort dry_implicit_step{22, 0, 23, 14};
// An exponential step takes about this many products per root of its stiffness.
constexpr double products_per_root = 8;
constexpr double steps_of_a_wet_run = 60;

// A trial wins at this part of the other's cost. It lasts so many attempts, and up to the longest
// while its steps grow by this factor, unless it costs the last factor more.
constexpr double winning_share = 0.8;
constexpr double shortest_trial = 4;
constexpr double longest_trial = 20;
constexpr double trial_growth = 1.15;
constexpr double hopeless_cost = 1.5;
// The next trial waits for this many times the work of the last. After a loss the wait also grows
// by the second factor.
constexpr double patience_per_trial = 10;
constexpr double patience_growth = 3;
// Implicit steps may be this many times as long as the usual ones' accuracy allows. That hope is
// worth a trial after the work of so many of them.
constexpr double hoped_gain = 10;
constexpr double first_patience = 20;
// After so many, one is tried anyway: an explicit step's error may be only its own instability.
constexpr double longest_patience = 200;
// Data or outputs that cut a step to this part of the wanted one leave accuracy out of the choice.
constexpr double far_shorter = 0.5;
// While the usual steps grow by this factor they need no rival.
constexpr double fast_growth = 2;
// With each attempt earlier costs fade by this, and faster in a trial, whose steps start short.
constexpr double cost_memory = 0.85;
constexpr double trial_memory = 0.6;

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

// An implicit step's error counts as it will be after this part of the time until u is next seen:
// at an output, or at a tenth of the run, where the default snapshots are. Before damping it may be
// this many times the allowed one, but no more than the loosest default.
constexpr double damping_per_view = 0.5;
constexpr double views_per_run = 10;
constexpr double most_damping = 100;

// A front that stands still loosens the default tolerance everywhere, and nothing else limits an
// implicit step. So it may also err by only this part of its own change.
constexpr double error_per_change = 0.01;
// The error in the mass adds up from step to step, so it may be only this part of the allowed one.
constexpr double mass_error_share = 0.03;
// ESDIRK's estimate is that of its third order. Up to the first of these tolerances the fourth is
// far better. At a front, or over the long steps of a loose tolerance, it is not, and the estimate
// counts up to this many times.
constexpr double smooth_tolerance = 1e-6;
constexpr double rough_implicit_weight = 4;
// Where u is smooth it counts up to this many times, for a third of the step, if a source may
// amplify it by as much.
constexpr double amplified_implicit_weight = 100;
// What Newton's method leaves at a front moves that front.
constexpr double newton_share_at_fronts = 0.3;
// What it leaves gathers in a few cells, as at a wall, until the next steps smooth it. With fewer
// than so many left before an output, it may leave only this part.
constexpr double steps_before_output = 1.5;
constexpr double newton_share_before_output = 0.1;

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
// Newton's corrections cannot fall below about this many roundings of u.
constexpr double newton_rounding = 16;
// Each of up to four solves keeps the mass only to its tolerance. A larger defect is a fault.
constexpr double defect_per_solve_tolerance = 5;
// Beyond this step times spectral radius, the ledger's rounding passes a billionth of u.
constexpr double stiffest_repaired_step = 1e7;

// ---- Skipping still cells

// On fewer cells the bookkeeping costs more than it saves. On many processes the slowest one is
// fully active anyway, and the set's size grows with the whole grid.
constexpr double fewest_cells_to_skip = 2000;
// A line has one row to keep track of, and this many cells make its adaptive steps stiff and
// costly.
constexpr double shortest_line_to_skip = 600;
constexpr int most_processes_to_skip = 16;

// A skipped cell may lose this part of one step's allowed error over the run. With fixed steps only
// changes of the size of rounding are dropped.
constexpr double skipped_error = 0.01;
constexpr double fixed_still_change = 1e-15;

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

// ---- Steps in a medium

// Limited slopes make no new extreme up to this Courant number.
constexpr double medium_courant = 0.6;
// An explicit step costs so much less than an implicit one that it wins at this part of its length.
constexpr double medium_explicit_share = 0.3;
// RKC costs less than an implicit step up to so many stages, as measured on a CPU.
constexpr double most_cheap_stages(int dimension) { return dimension == 1 ? 20 : 120; }
// The fourth order pays below this roughness and this tolerance, both per variation.
constexpr double medium_smooth_roughness = 1e-4;
constexpr double medium_tight_tolerance = 1e-4;
// Where a wall or the grid holds the scheme to order 2, this part of the second differences counts
// as roughness. The steps then add about a tenth to the grid's error.
constexpr double second_order_share = 0.03;
// Solves in fixed steps, which are mostly taken to measure an order.
constexpr double medium_fixed_solve = 1e-10;
// An estimate counts this many times: the errors of a few tens of steps add up.
constexpr double medium_estimate_weight = 4;
// Up to this step times spectral radius the multigrid has no use for coarse grids. On unstable
// ground a step is shortened to that, by up to the second factor.
constexpr double local_stiffness = 8;
constexpr double most_shortening = 1000;
// The estimate magnifies what Newton's method leaves about tenfold. At the least tolerance that
// must stay well below the allowed error, or short steps would never lengthen again.
constexpr double newton_noise_share = 5e-3;
// After so many tries at one step, its estimate is taken to come from a jump that no step resolves.
constexpr int stubborn_attempts = 2;
// A direct solve for a steady state may err by this part of the tolerance. A line's costs so
// little that it goes on to the second part of the size of u.
constexpr double leap_share = 0.1;
constexpr double line_leap_tolerance = 1e-12;

// The time that it would have taken is only an estimate.
constexpr double settling_time_accuracy = 0.3;

// ---- Self-checks

// A fixed step has diverged if u leaves its data by this part of their range, or if it turns into a
// sawtooth (this roughness per variation) that is this many times its last smooth size.
constexpr double escape_margin = 0.5;
constexpr double sawtooth_roughness = 0.6;
constexpr double sawtooth_growth = 10;
// An implicit step may take u this part of its range beyond where it can be: what a front does
// anyway.
constexpr double largest_overshoot = 0.03;
// u may pass the end of a term's domain by this part of its range: three times the worst
// undershoot.
constexpr double domain_slack = 0.15;
// A fixed step gets a warning beyond this part of the growth time of an unstable state.
constexpr double longest_fixed_unstable_step = 0.25;
// A potential has a step between periodic sides if it differs by this many times its mean change
// from cell to cell. Measured data differ by up to three times.
constexpr double step_at_seam = 4;
// Repairs are worth a warning once they add up to this part of the mass that stands out of the
// mean.
constexpr double noticeable_repairs = 0.01;

}  // namespace etdweno::detail

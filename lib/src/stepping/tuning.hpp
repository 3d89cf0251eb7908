// The constants of step control that were chosen rather than derived. "Halved" and "doubled" give
// the worst change in work or error over the hard cases and the small bundled cases. "Hairer" is
// Hairer and Wanner, Solving Ordinary Differential Equations.
#pragma once

namespace etdweno::detail {

// ---- The step-size controller
// The safety factor and the limits of growth and shrinking: fac, facmax and facmin in Hairer I,
// section II.4. Steps aim at about half of the tolerance.
constexpr double step_safety = 0.82;
constexpr double fastest_step_growth = 4;
constexpr double strongest_shrink = 0.2;
// The limit on growth after a rejection. Its excess over 1 then grows by the second factor with
// each step. Without it, Controller.RejectsFewStepsIfTheEstimateJumpsAbout fails.
constexpr double growth_after_rejection = 1.03;
constexpr double growth_recovery = 1.25;
// Adaptive steps are rounded to a geometric ladder with this many sizes per factor of 2, so 2 %
// apart: see Controller::nearest_rung. Without it, Smoothness.* fails.
constexpr double rungs_per_doubling = 36;

// ---- The length of a step
// The first step is at most this fraction of the run. Doubled, ten-decades takes 13 % more work.
constexpr double longest_blind_step = 0.02;
// See ErrorControl::first_step. SlowStiffness.TheEndIsAsGood* fails at 1.
constexpr double first_step_factor = 2;
// The first step from constant data, as a fraction of the run. Halved, heater-for-a-minute
// takes 3.4 times the work.
constexpr double step_from_constant = 1e-7;
// Constant data give an error no scale, so a step from them skips the error test once it is within
// this multiple of the resolution of t.
constexpr double shortest_excused_step = 1e3;
// If no term reads t and no source reads u, that resolution is taken on this fraction of the run.
// SlowSteadyState.DryGroundFills* fails at 1.
constexpr double deepest_search = 1e-80;
// Where u rests in an unstable state, a step is this fraction of the time in which errors grow by
// e. Doubled, fisher-front errs 2.5 times as much. A DIRK step is shortened to keep its errors
// local by at most the second factor, beyond which the run goes on with a warning.
constexpr double unstable_step = 0.05;
constexpr double most_shortening = 1000;
// The stability limits of SSP-ERK3 (2.51) and SSP-IRK3 on the negative axis, with a margin.
constexpr double explicit_stiffness = 2.4;
constexpr double implicit_stiffness = 30;
// By then a step has shrunk past anything that a double can hold.
constexpr int max_attempts = 200;
// Samples of a lambda over the run: before a pulse has been seen, and at most. LambdaPulses.* need
// both.
constexpr double first_samples = 2000;
constexpr double most_samples = 1e6;

// ---- The choice of integrator
// SSP-ERK3 wins at this fraction of an exponential step's length. Halved, rain-on-dry-sand takes
// twice the work; doubled, the Riemann problem of Buckley and Leverett takes 1.5 times.
constexpr double explicit_share = 0.6;
// ETD-RK4 pays below this roughness per variation. At 1e-4, barenblatt-2d on 400^2 cells takes 17 %
// more work.
constexpr double smooth_roughness = 1e-6;
// As measured: the products of three exponential stages per root of their stiffness, and the cost
// of planning and checking a step, in evaluations.
constexpr double products_per_root = 8;
constexpr double step_overhead = 1.6;
// The usual steps of a run with no front. SlowStiffness.TheEndIsAsGood* fails without it.
constexpr double steps_of_a_wet_run = 60;
// A change of method must promise this fraction of the cost. Halved, a square-root sink takes twice
// the work.
constexpr double winning_share = 0.8;
// The attempts of a trial, and the work until the next over that of the last. Halving the first two
// costs burgers-layer 1.7 and heater-for-a-minute 2.7 times the work. MethodSelector.* needs the
// third.
constexpr double shortest_trial = 4;
constexpr double longest_trial = 20;
constexpr double wait_per_trial = 10;
// No trial starts while steps grow by this factor. KnownAnswers.UniformHeating fails at 4.
constexpr double fast_growth = 2;
// The weight of the past in the mean cost. Halved, constant-sink-with-bounds takes 1.7 times the
// work.
constexpr double cost_memory = 0.7;

// ---- Allowed errors
// Per cell, where the data span decades: the relative tolerance, and the absolute one over that
// times the smallest of the data. SlowHardCases.TenDecades needs both.
constexpr double default_relative_tolerance = 1e-4;
constexpr double floor_per_smallest = 1e-3;
// By default a step may err by this fraction of the roughness, which is about the grid's own error,
// up to the second fraction of the size of u. Doubled, hot-pulses-on-a-face errs 3.8 times as much,
// and marshak twice.
constexpr double error_per_roughness = 0.4;
constexpr double loosest_default = 5e-3;
// In a patchy medium a step may err by this fraction of the patchiness times the size of u. The
// steps then add at most a tenth to the grid's error: see PatchyMedia.*.
constexpr double error_per_patchiness = 0.08;
// Errors that never count: per change that the data will bring, and per width of a sink's zone.
// SteadyState.DryGroundKeepsAnEarlyShower needs the first; without the second, sqrt-sink-from-zero
// takes 16 % more work.
constexpr double error_per_coming = 1e-12;
constexpr double error_per_zone = 1e-5;
// A DIRK step errs by at most this fraction of its change, and may err as if u varied by the second
// fraction of a wall's range. Doubling the first triples the error of barenblatt-1d-m5.
// Stiffness.StepsGrowWithoutLimitAtRest needs the second.
constexpr double error_per_change = 0.01;
constexpr double size_per_wall_range = 0.2;
// Where the storage bends, a step may err by this fraction of the field's size besides. Without it
// the fault `dam` takes over 2000 steps.
constexpr double error_at_kinks = 1e-4;
// Weights on estimates: of the DIRK of order 2, and at most where a source amplifies errors.
// Halved, drift-into-wells errs 1.3 times as much, and reaction-1d 1.6 times.
constexpr double sdirk_estimate_weight = 4;
constexpr double amplified_implicit_weight = 100;
// See ErrorControl::estimate_weight. Doubled, stefan errs 8 % more, in the mean of seven grids.
constexpr double melt_damping = 0.08;
// A Krylov solve, and Newton's method, may leave this fraction of a step's error. Doubled,
// degenerate-1d errs 2.3 times as much, and hot-pulses-on-a-face 1.4 times.
constexpr double solve_share = 0.2;
constexpr double newton_share = 0.06;

// ---- Runs to a steady state, whose tests are SteadyState.* and SlowSteadyState.*
// Each horizon is this many times as far as the last, or the second factor while u is at rest. The
// first horizon is the time in which the fastest term crosses the box, over that factor.
constexpr double horizon_growth = 4;
constexpr double quiet_stride = 64;
// u is steady once it has rested this many times as long as it took to settle. That takes about ten
// steps, and lets a process show that is 1e10 times slower than the one that has ended.
constexpr double proof_of_rest = 1e4;
// A run crawls if one horizon takes this many steps, and more than all before. It ends with a
// warning if u is near rest, and its steps change it by only the second multiple of their error.
constexpr double steps_of_a_crawl = 2000;
constexpr double trembling = 4;
// A switch in the data is sought, and an undiminished motion followed, for this factor in time. A
// motion is undiminished if it keeps the second fraction from one horizon to the next.
constexpr double for_ever = 1e12;
constexpr double undiminished = 0.9;
// If the run crawls, it is enough that the range of u grows by this factor over each of so many.
constexpr double widening_factor = 1.5;
constexpr double horizons_of_costly_growth = 4;
// u cycles if it moves undiminished by this many times its size, or follows data for so many steps.
// The third number is five rounds of a periodic box, after which rest may be due to damping.
constexpr double sizes_of_a_cycle = 100;
constexpr double steps_of_a_cycle = 1e5;
constexpr double sizes_of_many_rounds = 30;

// ---- Checks
// A fixed step has diverged if u turns into a sawtooth (this roughness per variation) that is this
// many times its last smooth size. See Warnings.ASawtoothEndsAFixedStepRun.
constexpr double sawtooth_roughness = 0.6;
constexpr double sawtooth_growth = 10;
// u may pass the end of a term's domain by this fraction of its range: thrice `allowed_undershoot`.
constexpr double domain_slack = 0.15;
// Warnings: of a fixed step beyond this fraction of an unstable state's growth time, and of repairs
// beyond this fraction of the mass that has moved. Warnings.NameSettings* and
// MediumFaults.ThatMayBeMeant* need them.
constexpr double longest_fixed_unstable_step = 0.25;
constexpr double noticeable_repairs = 0.01;

// ---- Studies
// On a grid of up to this many cells, where a run takes milliseconds, the default Krylov solves are
// held to the second fraction of u. Results then jitter by a hundredth of what SciPy's differences
// change them by. Smoothness.* fails at 1e-8.
constexpr double most_cells_for_smooth_solves = 2500;
constexpr double smooth_krylov = 1e-10;
// With derivatives they are held to this, a millionth of the parameters' changes.
constexpr double krylov_for_derivatives = 1e-12;
// A variation's stage is solved to this fraction of its largest correction in the step, or to this
// multiple of the rounding of u. Derivatives.* needs both.
constexpr double variation_reduction = 1e-3;
constexpr double variation_rounding = 100;
// A variation's switch is looked for within this fraction of the step around the run's own, or the
// second fraction of the time, which is a hundred times the change of a parameter.
constexpr double switch_shift = 0.25;
constexpr double switch_shift_per_time = 1e-4;
// A guided run takes steps twice as long, which err up to 2^5 times as much. Only a step whose
// error ratio is above this has gone astray, and is cut.
constexpr double guided_error_ratio = 200;

}  // namespace etdweno::detail

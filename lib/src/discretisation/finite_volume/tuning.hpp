// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once
#include "discretisation/method_profile.hpp"
#include "discretisation/tuning.hpp"

namespace etdweno::detail {

// A diffusivity is smooth while its fourth differences are below this fraction of its variation
// over a stencil, and jumps from twice this on. A single jump gives at least 1.
constexpr double smooth_bend = 0.25;

// A slope may be this many times the lesser of its two differences: 1 smears, and 2 squares waves.
constexpr double steepest_limiter = 1.3;

// A diffusivity has a cusp if it leaves its value as a power below this.
constexpr double mildest_cusp = 0.9;
// A cusp is made straight over this fraction of the drift across a cell, which keeps the cell
// Peclet number near 2 there. At 0.05, the fault `ponded-clay` and some drawn soil columns take
// over 2000 steps.
constexpr double cusp_per_drift = 0.25;

// A one-sided difference spans this fraction of its argument: about the root of the rounding.
constexpr double perturbation_per_value = 1e-7;

// The secant search for u on a wall starts this fraction of the range away. It and the bisection in
// Newton's damping end after so many iterations, which reach the last bit.
constexpr double first_wall_step = 1e-4;
constexpr int most_root_iterations = 80;
// There is taken to be no root beyond this many times the range.
constexpr double furthest_wall_value = 1e30;

// Errors are measured in the storage. u itself counts by this part, for where the storage is flat.
constexpr double share_of_u = 0.01;
// ---- Wells and tensors

// A well conducts at most so many times what a face of its cell does. One with no radius, or too
// wide for Peaceman's formula, then differs from its cell by a hundredth of the fall across that
// cell.
constexpr double most_well_index = 100;
// With bounds, what a tensor adds to the fall across a face is at most so many times the distance
// of either cell from its bound. A straight profile beside a wall at the bound needs 2; at 1,
// Tensors.AreOfOrderTwoWithBounds fails.
constexpr double most_cross_fall = 3;
// In 3D a tensor's cross terms add up to this to the spectral radius of its diagonal: the largest
// of (1 - c) (2 + c) / 2 for c = cos(k h).
constexpr double cross_stiffening = 1.125;

// ---- Several fields

// A field that is positive beside a wall keeps this part of the nearest cell's value on it.
constexpr double least_on_wall = 0.01;

// A correction leaves this part of a cell's distance from a level at which a term is infinite.
constexpr double pole_margin = 0.1;

// A sink stops abruptly if its mean slope over the first of these parts of the range is this many
// times that over the second, which is then the zone in which all sources are straight. The first
// is so small that the units of other fields, which are taken as ones, cannot hide a root.
constexpr double sink_hairline = 1e-100;
constexpr double abrupt_ratio = 30;
constexpr double sink_zone = 1e-6;

// A cell is uninvaded ground below this part of its field's largest value.
constexpr double uninvaded = 1e-6;

// A linear solve that is not done after so many cycles gives each field a multigrid by aggregation.
constexpr int cycles_before_aggregation = 8;

// ---- Linear solves in 2D and 3D

// Within Newton's method a solve cuts its error by this factor, in at most so many cycles.
constexpr double inner_reduction = 0.05;
constexpr int most_inner_cycles = 25;
// The time that a direct solve for the steady state skips is found to this relative error.
constexpr double settling_time_accuracy = 0.3;

// ---- Newton's damping, and the mass

// In an adaptive step Newton's method aims at this fraction of the largest correction, if the
// step's tolerance allows. The matrix follows the iterates here, so the last correction tells the
// error well. At a tenth of this valley-glacier takes 40 % more iterations, for the same error.
constexpr double adaptive_newton_aim = 1e-2;
// A correction may change a cell's laws by this many times what their slopes foretold.
constexpr double foretold_factor = 2;
// A correction that was cut back must use this fraction of its allowance.
constexpr double least_use = 0.25;

// A defect below this part of the mass that moves is none, however tight the tolerance.
constexpr double harmless_defect = 1e-6;
// Mass that a step could not place is made up by a later one, up to this fraction of what it moves.
constexpr double little_debt = 1e-3;

// A state may grow this much stiffer within an explicit step, if its diffusivity follows u.
constexpr double stiffening = 1.2;

// ---- Steps

// Limited slopes make no new extreme up to the first Courant number.
constexpr CourantLimit medium_courant{0.6, 1.2};
// Costs in evaluations, as measured on a CPU, and the work of a DIRK step of order 2: in 1D, and
// with multigrid.
constexpr UnitCosts line_costs{1, 0.5, 1, 2};
constexpr UnitCosts multigrid_costs{1, 0.5, 4, 40};
constexpr Effort line_dirk_step{5, 0, 6, 4};
constexpr Effort multigrid_dirk_step{6, 0, 18, 1};
// Where a wall or the grid holds the scheme to order 2, this part of the second differences counts
// as roughness. The steps then add about a tenth to the grid's error.
constexpr double second_order_share = 0.03;
// Up to this step times spectral radius the multigrid has no use for coarse grids.
constexpr double local_stiffness = 8;
// A potential has a step between periodic sides if it differs by this many times its mean change
// from cell to cell. Measured data differ by up to three times.
constexpr double step_at_seam = 4;

}  // namespace etdweno::detail

// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once
#include <array>

#include "discretisation/method_profile.hpp"
#include "discretisation/tuning.hpp"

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

// Beyond this step times spectral radius, in 1D and otherwise, ten solves cost less than the
// products of a Lanczos basis.
constexpr double rational_stiffness(int dimension) { return dimension == 1 ? 5e4 : 3e5; }
// Each of those solves gives up after so many iterations.
constexpr int most_solve_iterations = 100;
// Below this fraction of the solution, corrections that shrink only slowly are rounding.
constexpr double rounding_of_a_solve = 1e-11;

// Before a stage, the matrix is refilled if the contraction and the change of an entry exceed this.
constexpr double drift_between_stages = 0.05;

// By order. `alone` is from Fourier analysis. For the linear schemes of high order `with_damping`
// could be 2.6, but at a shock the weights lean towards order 1, with its 1.25.
constexpr std::array<CourantLimit, 4> courant_limits{
    {{1.25, 1.25}, {1.25, 1.5}, {1.22, 1.5}, {1.1, 1.5}}};

// Costs in products with the Jacobian in 2D, as measured on a CPU. In 1D a product has no tiles to
// fuse its two passes in.
constexpr UnitCosts box_costs{5, 1, 10, 6};
constexpr double line_product_cost = 2.5;
// The usual work of a DIRK step, where all is wet and where a front crosses cells in it. At a front
// it is about this many times as long as an explicit step of the same error.
constexpr Effort wet_dirk_step{12, 0, 13, 4};
constexpr Effort dry_dirk_step{22, 0, 23, 14};
constexpr double dry_dirk_gain = 2.5;

// With fixed steps the roughness stands in for the error. A solve takes this share of it, less if u
// is smooth or the run has more than this many steps, and stays between the last two.
constexpr double fixed_solve_share = 0.04;
constexpr double fixed_solve_smoothness = 3;
constexpr double fixed_solve_steps = 50;
constexpr double tightest_solve = 1e-13;
constexpr double loosest_fixed_solve = 1e-5;

}  // namespace etdweno::detail

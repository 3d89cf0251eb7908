// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

// A diffusivity is smooth while its fourth differences are below the first of these parts of its
// variation over a stencil, and jumps above the second. A single jump gives at least 1.
constexpr double smooth_bend = 0.25;
constexpr double jumping_bend = 0.5;
// Variation below this part of the diffusivity is too faint to judge by.
constexpr double faint_variation = 1e-9;

// A slope may be this many times the lesser of its two differences: 1 smears, and 2 squares waves.
constexpr double steepest_limiter = 1.3;

// A diffusivity has a cusp if it leaves its value as a power below the first of these. Below the
// second, the rounded law would underflow.
constexpr double mildest_cusp = 0.9;
constexpr double sharpest_cusp = 0.02;
// It is rounded off over this part of the drift across a cell, which the grid cannot see, but over
// no more than the second part of the range of u.
constexpr double cusp_per_drift = 0.05;
constexpr double cusp_per_range = 1e-3;

// Derivatives are differenced over the first part of u, and the second of its range.
constexpr double perturbation_per_value = 1e-7;
constexpr double perturbation_per_range = 1e-10;

// The search for u on a wall starts this part of the range away, and ends when it moves by the
// second part of its distance from the cell. The error is then about the square of that.
constexpr double first_wall_step = 1e-4;
constexpr double last_wall_step = 1e-7;
constexpr int most_wall_iterations = 80;
// There is taken to be no root beyond this many times the range.
constexpr double furthest_wall_value = 1e30;

// Errors are measured in the storage. u itself counts by this part, for where the storage is flat.
constexpr double share_of_u = 0.01;
// A storage that starts with an infinite slope is straight over this part of the data's range; or,
// if they have none, over so much of u, which is nothing in any units. The zone stays well above
// the rounding of its level.
constexpr double steep_zone = 1e-8;
constexpr double steep_zone_from_nothing = 1e-24;
constexpr double steep_zone_per_level = 1e-10;
// Where to look whether a storage turns round at zero, if the data have no size.
constexpr double just_below_zero = 1e-9;
// In a matrix a capacity stays within this factor of its mean over the range of u. With no storage
// at all, a cell holds the second part of what it passes on.
constexpr double capacity_spread = 1e9;
constexpr double least_mass = 1e-15;

}  // namespace etdweno::detail

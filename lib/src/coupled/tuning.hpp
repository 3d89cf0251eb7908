// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

// A field that is positive beside a wall keeps this part of the nearest cell's value on it.
constexpr double least_on_wall = 0.01;
// A wall's slope in another field is differenced over this part of that field's size.
constexpr double wall_perturbation = 1e-8;

// The terms are tried this part of a field's size beyond a level, to see whether they end there.
constexpr double beyond_a_level = 1e-3;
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
constexpr int coupled_inner_depth = 4;
// Fields below this size have no weight in a norm, whose squares would overflow.
constexpr double weightless = 1e-200;

// Each round of repairs settles one more field that has no room for them.
constexpr int most_balance_rounds = 4;
// Elliptic fields start within this part of their size.
constexpr double settling_of_elliptic_fields = 1e-9;
// While they are solved for alone, the others are held by a step this much shorter than
// their fastest process.
constexpr double holding_stiffness = 1e14;

}  // namespace etdweno::detail

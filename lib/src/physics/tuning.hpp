// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

#include <cmath>
#include <cstddef>

namespace etdweno::detail {

// A signal may differ from its parabola by this part of its range over the step. Simpson's rule is
// then good to about a thousandth of a pulse.
constexpr double parabola_slack = 0.02;
// Between three samples a parabola exceeds their range by at most an eighth.
constexpr double crest_slack = 0.25;
// A sine may turn by a quarter of its period in a step.
constexpr double longest_phase = M_PI / 2;
// Enough to halve down to the clock's resolution many times over.
constexpr int most_bounds = 2000;

// The points' sum may differ by this part from that of points in between. A box does so below a
// width of about four cells, and a Gaussian below one.
constexpr double largest_misjudgement = 0.15;
constexpr int shifted_grids = 4;
// Enough to close in on a point in three dimensions.
constexpr int most_boxes = 400;

// A term is steep at a level if it falls this many times faster there than over `usual_part` of the
// range of u. A Jacobian that is frozen over a step cannot follow such a change.
constexpr double steep_ratio = 4;
constexpr double usual_part = 0.25;
// A jump counts as a fall over this part of the range.
constexpr double jump_part = 1e-12;

// The places and times at which levels are sought, for a term that depends on them.
constexpr int trials = 12;

// A table of g that needs more pieces than this is given up.
constexpr std::size_t max_pieces_per_side = 6000;
// Noise up to this part of the diffusivity is smoothed over.
constexpr double loudest_noise = 1e-5;

// An earlier result must be valid input, and may undershoot by this part of its range.
constexpr double allowed_undershoot = 0.05;

}  // namespace etdweno::detail

// The constants of this layer that were chosen rather than derived, each with its evidence.
#pragma once

#include <cmath>
#include <cstddef>

namespace etdweno::detail {

// A signal may differ from its parabola by this fraction of its range over the step. Simpson's rule
// is then good to about a thousandth of a pulse. LambdaPulses.AreLookedForMoreClosely* fails
// without the limit.
constexpr double parabola_slack = 0.02;
// A signal that leaves the range of three samples by this fraction hides a pulse. Their parabola
// leaves it by at most an eighth.
constexpr double crest_slack = 0.25;
// A sine may turn by a quarter of its period in a step. Pulses.AreLandedOn* fails at half of this.
constexpr double longest_phase = M_PI / 2;
// The budget of a branch-and-bound search, in time or in space. It reaches the 53 bits of a double
// many times over. Pulses.* and Warnings.NameWhatTheGridCannotSee fail without the searches.
constexpr int most_bisections = 2000;

// A term's sum over its points may differ by this fraction from its mean over so many shifted
// grids. A box differs more below a width of about four cells, and a Gaussian below one.
// Warnings.NameWhatTheGridCannotSee fails without the limit.
constexpr double largest_misjudgement = 0.15;
constexpr int shifted_grids = 4;

// A term is steep at a level if it falls this many times faster there than over `usual_fraction` of
// the range of u. A Jacobian that is frozen over a step cannot follow such a change: unregularised,
// the hard case constant-sink-with-bounds takes 281 100 steps in a medium, not 221.
constexpr double steep_ratio = 4;
constexpr double usual_fraction = 0.25;

// The number of places and times at which levels are sought, for a term that depends on them.
constexpr int trials = 12;

// A table of the Kirchhoff transform that needs more pieces than this is given up.
constexpr std::size_t max_pieces_per_side = 6000;
// Rounding noise up to this fraction of the diffusivity is smoothed over.
constexpr double loudest_noise = 1e-5;

// A law with a jump or an infinite slope is straight over this fraction of the size of u, about the
// root of the rounding; or, if the data are all zero, over so much of u, which is nothing in any
// units.
constexpr double steep_zone = 1e-8;
constexpr double steep_zone_from_nothing = 1e-24;

// How far the scheme of high order may pass the data at a front, as a fraction of their range.
constexpr double allowed_undershoot = 0.05;

}  // namespace etdweno::detail

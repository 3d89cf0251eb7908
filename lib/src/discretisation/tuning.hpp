// The constants that both schemes share, and that were chosen rather than derived.
#pragma once

#include <cstddef>

#include "nonlinear/tuning.hpp"
#include "physics/tuning.hpp"

namespace etdweno::detail {

// Small values rule if the data span this factor, and g' at the low end is as many times its mean.
constexpr double fast_diffusion_ratio = 100;

// An abrupt sink or a cusp is smoothed over at most this fraction of the range of u. The sink may
// then be this stiff over the whole run, if nothing else is stiffer.
constexpr double widest_regularisation = 1e-3;
constexpr double most_sink_stiffness = 1e7;
// Errors that grow by more than e to this power over the run can outgrow any tolerance.
constexpr double harmless_growth = 8;

// A tight tolerance narrows that zone to this multiple of it, as few cells lie in the zone.
constexpr double sink_zone_per_tolerance = 10;
// A regularisation's stiffness per fixed RKC step, which leaves room for the other terms.
constexpr double most_fixed_rkc_stiffness = 1e5;

// u rests in a state if it is within this part of its range of it. A front that only crosses the
// state has a few thousandths of its cells so near, and the ground ahead of one has far more.
constexpr double near_rest = 1e-3;
constexpr double resting_share = 0.02;

// Below this Courant number convection does not matter to the choice of integrator.
constexpr double negligible_courant = 0.1;
// The fourth order in time pays below this roughness and this tolerance, both over the variation of
// u. Above it a front or the grid sets the error.
constexpr double fourth_order_pays = 1e-4;
// With no front, a DIRK step of order 4 may be this many times as long as an explicit one of the
// same error.
constexpr double smooth_dirk_gain = 10;
// Convection makes an evaluation this many times as costly, as measured on a CPU.
constexpr double convection_factor = 3.4;
// A solution that flattens out is followed down to this fraction of its largest size.
constexpr double least_size = 0.01;
// Newton's corrections cannot fall below about this many roundings of u.
constexpr double newton_rounding = 16;
// Near the smallest doubles digits are lost, so errors below this do not count.
constexpr double underflow = 1e-290;
// The tolerance of a solve shrinks by up to this factor if a source amplifies errors.
constexpr double amplified_solve_share = 1e-3;
// The relative tolerance of a solve that no error estimate follows: in a fixed finite-volume step,
// for a field with no storage, and for the steady state of a line. Media.ALayeredWallIsExact fails
// if it is far looser.
constexpr double exact_solve = 1e-10;
// The corrections that Anderson's acceleration remembers in a linear solve. Each takes two vectors.
constexpr int inner_depth = 3;
// A step's solves keep the mass only to their tolerance. A defect of more times that is a fault.
constexpr double defect_per_tolerance = 10;
// Mass that a bound or a solve has displaced is put back in at most so many rounds.
constexpr int most_repair_rounds = 8;
// Beyond this step times spectral radius, the rounding of dt F passes a billionth of u.
constexpr double stiffest_repaired_step = 1e7;
// A fixed step has diverged if u leaves its data by this fraction of their range.
constexpr double escape_margin = 0.5;
// From so many cells on, memory counts for more than the time to allocate it anew.
constexpr int large_grid = 400000;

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

// ---- Convolutions

// Up to so many entries a kernel is summed directly. On a host the Fourier transform costs as much
// as the first, as measured on 256^2 cells. A device must also send the cells to the host and back,
// so it sums far more; that figure is an estimate.
constexpr std::size_t most_taps_on_host = 32, most_taps_on_device = 1024;
// A kernel is averaged over the cell about zero in so many shells, each with so many points along
// each direction. Convolutions.TakeAStrongPole holds the result to 1 %. A peak narrower than
// the last shell, 2^-24 of a cell, is missed.
constexpr int shells_about_pole = 24, samples_across_shell = 16;
// A kernel's peak is too sharp if its mean over a cell is below this part of it, for each
// direction. In 1D the midpoint rule is then 7 % off for a Gaussian, and 7 % for exp(-|x|).
constexpr double least_mean_of_peak = 0.8;

}  // namespace etdweno::detail

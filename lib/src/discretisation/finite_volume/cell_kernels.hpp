// The small kernels of the finite-volume system, each over the cells of one field.
#pragma once

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "linear/matrix/block_star.hpp"

namespace etdweno::detail {

// out = x within the span, and zero outside the domain. A NaN comes through.
void clamp_inside(const Metrics& metrics, const double* x, Span span, double* out);

// Turns a source's slopes in a field y into losses: times minus the volume, and zero where they are
// not finite or y has left this domain.
void to_losses(const Metrics& metrics, const double* y, Span domain, double* slopes);

// `top` holds a function at the larger of y and level + zone, and `bottom` at the level. The
// function becomes straight in y below level + zone. With `slopes`, those in y are put in instead.
void straighten(const Metrics& metrics, const double* y, double level, double zone,
                const double* bottom, double* top, double* slopes);

// Shortens each cell's move from `old` to y, such that it keeps off the poles. Returns whether any
// process did.
bool keep_off_poles(const Metrics& metrics, Span poles, const double* old, double* y);

// What a block's masses are made of; any of them may be null. `units` are for a field's own block.
struct MassParts {
  const double *walls, *sources, *capacities, *units;
  double inverse_gamma;
  double outside = 0;  // the mass of a cell that is outside the mask
};
void fill_masses(const Metrics& metrics, const BlockStar::Block& block, const MassParts& parts);

// out = the diagonal of F' for a field's own block, after `fill_masses` with no capacities.
void find_diagonal(const Metrics& metrics, const Star& star, double* out);
// x = (x - slope * other) / capacity, and zero where there is no capacity. The slope may be null,
// and a null capacity is one.
void take_off_and_divide(const Metrics& metrics, const double* slope, const double* other,
                         const double* capacity, double* x);
// out = factor * volume * x
void times_volume(const Metrics& metrics, double factor, const double* x, double* out);

// The most in any cell, per volume and per these units of storage where they are positive, else per
// `typical`: of the slopes of its fluxes, of its losses and of its gains. Then of the source's
// gains where |y| is below `faint`, and of all its slopes times |y|. y is the column's field.
struct BlockSpeeds {
  double exchange, decay, growth, growth_of_nothing, flow;
};
Pending<BlockSpeeds> find_speeds(const Metrics& metrics, const BlockStar::Block& block,
                                 const MassParts& parts, double typical, const double* y,
                                 double faint);

}  // namespace etdweno::detail

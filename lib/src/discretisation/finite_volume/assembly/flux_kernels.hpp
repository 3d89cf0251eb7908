// The stencil kernels of a medium. Fluxes are per face, not per area, and zero on a closed face.
#pragma once

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "linear/matrix/star_grid.hpp"

namespace etdweno::detail {

// One direction's part of div(diffusivity grad potential).
struct Conduction {
  const double* mobility;  // of each face; zero if it is closed
  const double* potential;
  // For orders above 2, else null: that of each cell, and see `find_high_order_limit`.
  const double* diffusivity = nullptr;
  const double* high_order_limit = nullptr;
  // If positive, the diffusivity of every cell and the mobility of every open face.
  double uniform = 0;
};

// Once the volumes and areas are known. `per_section` is a face's conductance over its
// cross-section.
void fill_conductances(const Metrics& metrics, int d, const Profile& per_section);
// Sets the mobility to zero on closed faces.
void close_faces(const Metrics& metrics, int d, double* mobility);
// How much diffusivity the terms of high order may work with at each face: the least in the stencil
// where that is smooth, and none at a jump, a front or a wall. It must be zero beyond walls.
void find_high_order_limit(const Metrics& metrics, int d, const double* diffusivity,
                           double* high_order_limit);
void conduct(const Metrics& metrics, int d, const Conduction& conduction, double* flux);
// The mean of the differences across a cell's open faces.
void find_gradient(const Metrics& metrics, int d, const double* values, double* gradient);

// u just below and above each face, from limited slopes. u needs two layers of halos.
void reconstruct(const Metrics& metrics, int d, const double* u, double* below, double* above);
// out = rest + area * per_area. A null rest is zero.
void add_over_area(const Metrics& metrics, int d, const double* per_area, const double* rest,
                   double* out);

// out = rest + gain (source - div flux). A null source is zero.
void apply_balance(const Metrics& metrics, const std::array<const double*, 3>& fluxes,
                   const double* source, double gain, const Combination& rest, double* out);

// The two-point flux's slope in the u of one side (0 is below), as a star's `up` or `down`.
struct FluxSlope {
  const double* potential_slope;  // of each cell; null for ones
  // After the cells on that side have gone from u to `perturbed_u`; null if it does not depend on
  // them.
  const double *perturbed_mobility, *u, *perturbed_u;
};
void fill_conduction_slopes(const Metrics& metrics, int d, int side, const Conduction& conduction,
                            const FluxSlope& slope, double* out);
struct FaceProduct {
  const double* slope;
  const double *conductance = nullptr, *times = nullptr;  // both or neither
  Profile scale{};
};
// out += factor * the product, on each face where that is finite.
void add_on_faces(const Metrics& metrics, int d, double factor, const FaceProduct& product,
                  double* out);
// Adds each cell's conductance * mobility over its two faces.
void add_conduction(const Metrics& metrics, int d, const double* mobility, double* sum);

}  // namespace etdweno::detail

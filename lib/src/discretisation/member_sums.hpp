// Sums over each member of a batch, and what needs them. A member is one row of the block, and has
// one face on each side.
#pragma once

#include <vector>

#include "grid/mesh.hpp"

namespace etdweno::detail {

// sums[member] += weight * the sum of values * factors * sizes, over its cells or at its face. Null
// factors and sizes are ones.
void add_by_member(const Mesh& mesh, bool on_faces, double weight, const double* values,
                   const double* factors, const double* sizes, double* sums);

// Clips each member's `next` to the bounds, and makes its gain of mass equal to its inflow, which
// may be null for none. The defect is spread over its cells in proportion to their change since u.
// A member whose cells cannot take that much is left as it is.
void keep_mass_of_members(const Mesh& mesh, Span bounds, const double* volumes,
                          const double* inflows, const double* u, double* next);

// The arrays that a step's norms are taken of. `levels` is the field in the units of its errors.
struct MemberArrays {
  const double *u, *stored, *volumes;
  const double *levels, *levels_before;
  const double *error, *error_weights;  // either may be null
  double second_order_share;            // of the second difference that counts as roughness
};

// As FieldMeasures and StepMeasures have them.
struct MemberNorms {
  double low, high, mass;
  double mean, variation, roughness;
  double change, error, largest_error;
};

// `room` is device memory for those, which this allocates if it is empty.
std::vector<MemberNorms> measure_members(const Mesh& mesh, const MemberArrays& arrays,
                                         Buffer<MemberNorms>& room);

}  // namespace etdweno::detail

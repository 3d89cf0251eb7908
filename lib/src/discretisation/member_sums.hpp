// Sums over each member of a batch. A member is one row of the block, and has one face on each
// side.
#pragma once

#include <vector>

#include "grid/mesh.hpp"

namespace etdweno::detail {

// sums[member] += weight * the sum of values * factors * sizes, over its cells or at its face. Null
// factors and sizes are ones.
void add_by_member(const Mesh& mesh, bool on_faces, double weight, const double* values,
                   const double* factors, const double* sizes, double* sums);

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

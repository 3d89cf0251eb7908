// What the entries of a tensor K off its diagonal add to the fluxes. Across a direction d,
//
//   flux = -K_dd (dP/dx_d + skew_d),   skew_d = sum over e != d of (K_de / K_dd) dP/dx_e.
//
// The first part is the two-point flux. The skew is formed in each cell from central differences,
// and a face takes the mean of its two cells' with its own mobility. That is of order 2, and is
// exact for layers that lie along the face.
#pragma once

#include "discretisation/finite_volume/assembly/terms.hpp"

namespace etdweno::detail {

// A symmetric tensor in each cell. Null entries are zero.
struct CellTensor {
  const double* diagonal[3] = {};
  const double* cross[3] = {};  // xy, xz and yz
};

class CrossFluxes {
 public:
  CrossFluxes(const Metrics& metrics, const MediumTerms& terms, Span bounds);

  // The potential has its halos. `diagonal` is that of the diffusivity, to which `dispersion` is
  // added.
  void prepare(double t, const double* u, const double* potential,
               const std::array<const double*, 3>& diagonal, const CellTensor& dispersion);
  // After `prepare`: adds the cross terms to the fluxes through the inner faces across d.
  void add_to(int d, const double* mobility, double* flux) const;
  // What is added to the fall of the potential from a wall across d to each of these cells.
  // `inverse_distance` is negative if the wall lies above the cell.
  void find_wall_falls(const VectorSpace& faces, const Index* cells, int d,
                       const double* inverse_distance, double* out) const;

 private:
  void find_room(double t, const double* u, const double* potential);

  const Metrics& metrics_;
  const MediumTerms& terms_;
  const Span bounds_;
  std::array<Array, 3> cross_, skew_;
  // How far the potential may fall and rise before u meets a bound. Absent where there is none.
  std::array<Array, 2> room_;
};

// out = the least principal minor of order 2 or 3 of the terms' tensor, over the same power of its
// trace. It is negative if the tensor is not positive.
void find_least_minor(const Metrics& metrics, const MediumTerms& terms, double t, const double* u,
                      double* out);

}  // namespace etdweno::detail

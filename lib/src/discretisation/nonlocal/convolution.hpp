// out_i = sum over all cells j of kernel(x_i - x_j) values_j, on an even grid. Across a periodic
// side the nearest image of a cell counts.
#pragma once

#include "discretisation/nonlocal/fourier_convolution.hpp"
#include "grid/mesh.hpp"
#include "physics/term.hpp"

namespace etdweno::detail {

// Whether the kernel has a finite peak at zero that is too sharp for its values in the cells.
bool is_narrower_than_a_cell(const Mesh& mesh, const Term& kernel);

class Convolution : Pinned {
 public:
  // Throws InputError if the kernel is not finite, other than at the offset zero.
  Convolution(const Mesh& mesh, const Term& kernel);

  // Collective. `out` may be `values`.
  void apply(const double* values, double* out);

  // An offset in cells at which the kernel is not zero.
  struct Tap {
    int offset[3];
    double weight;
  };

 private:
  void plan_transform(const std::vector<Tap>& taps);

  const Mesh& mesh_;
  Array whole_;  // the values of all processes' cells, x fastest
  std::vector<double> on_host_;
  Buffer<Tap> taps_;                             // a narrow kernel is summed directly, ...
  std::unique_ptr<FourierConvolution> fourier_;  // ... and a wide one is not
};

}  // namespace etdweno::detail

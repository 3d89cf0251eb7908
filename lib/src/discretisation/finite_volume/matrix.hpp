// The Jacobian of the two-point scheme, with a block for each pair of fields that is coupled. It
// keeps the blocks as stars, and can fill a KokkosSparse::CrsMatrix from them.
#pragma once

#include "discretisation/finite_volume/field.hpp"
#include "discretisation/method_profile.hpp"
#include "linear/matrix/block_star.hpp"
#include "linear/matrix/operator.hpp"

namespace etdweno::detail {

class FiniteVolumeMatrix final : public Linearisation {
 public:
  FiniteVolumeMatrix(const FiniteVolumeFields& fields, const Stack& stack, const Options& options,
                     Effort& effort);

  // The blocks' faces and these arrays are filled by the system. `walls` and `sources` are how fast
  // the row's field loses mass with the column's, and `capacities` how its storage changes with it.
  // Each is absent if it is always zero.
  struct Slopes {
    Array walls, sources, capacities;
  };
  // One field that reads no field's gradient: no face has a negative slope, so the solvers for
  // M-matrices apply.
  const bool scalar;
  BlockStar whole;
  std::vector<Slopes> slopes;  // of each block

  // Becomes A = volume (capacities / gamma - F'), given each field's own capacities. With null and
  // an inverse gamma of zero, that is what `apply` and `diagonal` need.
  void fill(const double* capacities, double inverse_gamma);
  // out = factor A x / volume. It writes to the padding of x.
  void multiply(double factor, double* x, double* out);

  void apply(double factor, double* x, double* y) override { multiply(-factor, x, y); }
  void diagonal(double* out) const override;

 private:
  const FiniteVolumeFields& fields_;
  const Metrics& metrics_;
  Effort& effort_;
  const bool uses_crs_;
  std::optional<CrsBlocks> crs_;
  bool crs_is_stale_ = true;
};

}  // namespace etdweno::detail

// The Jacobian of a medium's two-point fluxes, sources and walls: its products and its solves.
#pragma once

#include <etdweno/options.hpp>

#include "discretisation/effort.hpp"
#include "discretisation/finite_volume/assembly/storage.hpp"
#include "linear/iterative/anderson.hpp"
#include "linear/matrix/operator.hpp"
#include "linear/matrix/star_product.hpp"
#include "linear/matrix/star_solver.hpp"

namespace etdweno::detail {

class MediumMatrix final : public Linearisation {
 public:
  // If `symmetric`, each face has one slope for both of its cells.
  MediumMatrix(const Metrics& metrics, const Storage& storage, const Options& options,
               bool symmetric, Effort& effort);

  // Its faces and these two are filled from outside: how fast each cell's gain falls with its u.
  const Star& star() const { return grid_.star; }
  const Array wall_losses, source_losses;

  // The most, in any cell, per unit of storage: of the slopes of its fluxes, and of its losses.
  struct Speeds {
    double exchange, decay, growth;
  };
  Speeds speeds() const;

  // Becomes F' itself, for products.
  void use_as_jacobian();
  void apply(double factor, double* x, double* y) override;
  void diagonal(double* out) const override;

  // Becomes capacities / gamma - F', for solves. False if a mode grows by more than 1 / gamma.
  // Unless `afresh`, the multigrid keeps its coarse grids.
  bool shift(const double* capacities, double inverse_gamma, bool afresh);
  // To this part of the error; 1 asks for a single cycle. x is not b. It overwrites the
  // metrics' shared arrays.
  void solve(const double* b, double* x, double reduction);
  void release();
  // Whether to free work vectors before each step, to make room for forming the coarse grids.
  bool is_large() const;

 private:
  void fill_masses(const double* capacities, double inverse_gamma);
  StarProduct& product();

  const Metrics& metrics_;
  const Storage& storage_;
  Effort& effort_;
  const bool asked_for_crs_, crs_;
  StarGrid grid_;
  std::unique_ptr<StarProduct> product_;
  std::unique_ptr<StarSolver> solver_;
  // A line's solve reads its ghosts, which in a shared array may not be finite.
  Array line_residual_;
  bool product_is_stale_ = true;
};

}  // namespace etdweno::detail

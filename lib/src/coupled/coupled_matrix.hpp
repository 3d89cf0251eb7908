// The Jacobian of several fields: its products and its solves.
#pragma once

#include "coupled/coupled_field.hpp"
#include "discretisation/effort.hpp"
#include "linear/iterative/anderson.hpp"
#include "linear/matrix/crs_blocks.hpp"
#include "linear/matrix/star_solver.hpp"
#include "linear/multigrid/block_multigrid.hpp"

namespace etdweno::detail {

class CoupledMatrix {
 public:
  CoupledMatrix(const CoupledFields& fields, const Options& options, Effort& effort);

  // These and the blocks' faces are filled from outside: how fast the row's field loses with the
  // column's, and how its storage changes. Each is absent if it is always zero.
  struct Slopes {
    Array walls, sources, capacities;
  };
  BlockStar whole;
  std::vector<Slopes> slopes;  // of each block

  // Becomes F' itself, for products y = factor F' x.
  void use_as_jacobian();
  void apply(double factor, double* x, double* y);

  // Becomes capacities / gamma - F', for solves, given each field's own capacities. Returns whether
  // its determinant is positive. `afresh` starts a step.
  bool shift(const double* capacities, double inverse_gamma, bool afresh);
  // By a single cycle. x is not b.
  void precondition(const double* b, double* x);
  // Until each field's error is this part of its solution, or below its tolerance.
  void solve(const double* b, double* x, double reduction, const std::vector<double>& tolerances);

  // An array that holds 1 / size for each field.
  void fill_weights(const std::vector<double>& sizes, double* weights) const;
  void release();

 private:
  // A field's own block, as the multigrid by aggregation takes it.
  struct Aggregated {
    Aggregated(const Mesh& mesh, int of)
        : field(of),
          grid(mesh.execution, mesh.layout, false),
          solver(make_aggregation_multigrid(grid)) {}

    int field;
    StarGrid grid;
    std::unique_ptr<StarSolver> solver;
  };

  void fill(const double* capacities, double inverse_gamma);
  void copy_own_block(Aggregated& copy) const;
  void aggregate(bool all);
  // out = rest + factor A x, with the rows per volume.
  void multiply(double factor, double* x, const double* rest, double* out);

  const CoupledFields& fields_;
  const Metrics& metrics_;
  Effort& effort_;
  const bool asked_for_crs_, uses_crs_;
  std::optional<CrsBlocks> crs_;
  bool crs_is_stale_ = true, all_aggregated_ = false;
  std::optional<BlockMultigrid> multigrid_;
  std::deque<Aggregated> aggregated_;
  ArrayPool pool_{whole.grid.execution, "etdweno::coupled::matrix", whole.stack.vectors().storage};
  std::optional<Anderson> anderson_;
  Array right_side_, residual_, weights_;
};

}  // namespace etdweno::detail

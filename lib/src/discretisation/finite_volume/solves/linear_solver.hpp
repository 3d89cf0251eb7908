// Solves with the finite-volume matrix: directly in 1D, and else by multigrid cycles under
// Anderson's acceleration. One field takes cyclic reduction or the multigrid by aggregation.
// Several take a direct solve on blocks or the geometric multigrid on blocks, and aggregation
// besides where that is slow.
#pragma once

#include <map>

#include "discretisation/finite_volume/matrix.hpp"
#include "linear/matrix/star_solver.hpp"
#include "linear/multigrid/block_multigrid.hpp"
#include "portable/array_pool.hpp"

namespace etdweno::detail {

class LinearSolver {
 public:
  LinearSolver(FiniteVolumeMatrix& matrix, const FiniteVolumeFields& fields, const Options& options,
               Effort& effort);

  // After the matrix has been filled. False if its determinant is not positive. Unless `afresh`,
  // the multigrids keep their coarse grids.
  bool factor(bool afresh);
  // x = about the inverse of A / volume, times factor b: by one cycle. x is not b.
  void precondition(double factor, const double* b, double* x);
  // The same, until the error in each field is `reduction` times the sum of its solution's size and
  // its floor.
  void solve(double factor, const double* b, double* x, double reduction,
             const std::vector<double>& floors);
  // out = 1 / size for each field, inside the mask.
  void fill_weights(const std::vector<double>& sizes, double* out) const;

 private:
  // A copy of one field's own block, as the multigrid by aggregation takes it.
  struct Aggregated {
    Aggregated(const Mesh& mesh, int of)
        : field(of),
          grid(mesh.execution, mesh.layout, false),
          solver(make_aggregation_multigrid(grid)) {}
    int field;
    StarGrid grid;
    std::unique_ptr<StarSolver> solver;
  };

  bool factor_blocks(bool afresh);
  void cycle_on_blocks(double* right_side, double* x);
  void copy_own_block(Aggregated& copy) const;
  void aggregate(bool all);

  FiniteVolumeMatrix& matrix_;
  const Stack& stack_;
  const FiniteVolumeFields& fields_;
  const Metrics& metrics_;
  Effort& effort_;
  const bool line_, exact_;
  ArrayPool stacks_;
  ArrayPool& pool_;        // those, or the mesh's arrays if there is one field
  Array line_right_side_;  // a line's solve reads its ghosts, which in a leased array may not be
                           // finite
  std::unique_ptr<StarSolver> scalar_;
  std::optional<BlockMultigrid> blocks_;
  std::map<int, Aggregated> copies_;     // by field; each keeps its memory once it has been needed
  std::vector<Aggregated*> aggregated_;  // those that this step uses
  bool all_aggregated_ = false;
  bool lags_ = false;  // the scalar multigrid was set up for an earlier matrix
};

}  // namespace etdweno::detail

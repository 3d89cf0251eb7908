// Solves with a star matrix, at a cost that does not depend on its stiffness.
#pragma once

#include <memory>

#include "linear/matrix/star_grid.hpp"

namespace etdweno::detail {

class StarSolver : Pinned {
 public:
  virtual ~StarSolver() = default;

  struct Changes {
    std::array<double, 3> strengths;  // the size of the faces' entries, by direction
    bool faces;                       // false if only the masses are new
    bool may_grow;                    // whether a mass or a loss through a wall may be negative
    // On one process and in 1D, the cells outside these may be taken as zero.
    int first_cell, cell_count;
  };
  // After the matrix has been filled. False if it has an eigenvalue at or below zero.
  virtual bool factor(const Changes& changes) = 0;
  // Returns about A^-1 b, in an array of the solver's. In 1D the ghosts of b must be finite.
  virtual const double* solve(const double* b) = 0;
};

// In 1D, and exact: cyclic reduction.
std::unique_ptr<StarSolver> make_line_solver(StarGrid& grid);
// The same for all members of a batch, which are not periodic.
std::unique_ptr<StarSolver> make_batched_line_solver(StarGrid& grid);
// Geometric multigrid: a solve is one V-cycle.
std::unique_ptr<StarSolver> make_multigrid(StarGrid& grid);
// Algebraic multigrid by aggregation: a solve is one W-cycle on levels that follow the matrix, so
// that no contrast or shape slows it. Walls must be included in the masses. It stays a good
// preconditioner after the entries have changed a little.
std::unique_ptr<StarSolver> make_aggregation_multigrid(StarGrid& grid);

}  // namespace etdweno::detail

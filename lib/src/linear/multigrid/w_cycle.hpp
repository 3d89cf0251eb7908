// The coarse-grid correction of the multigrid by aggregation: a W-cycle with one Jacobi sweep
// before and after each visit to the next level.
#pragma once

#include <functional>

#include "linear/multigrid/coarse_halos.hpp"
#include "linear/multigrid/cycle_steps.hpp"

namespace etdweno::detail {

// Every cycle makes the same loops over the same arrays, so they are listed once. A device then
// runs each stretch of small loops from that list, in one launch.
class WCycle {
 public:
  struct Level {
    CoarseLevel grid;
    LevelHalo halo;
    bool twice;  // whether each visit to the finer level makes two to this one
  };

  WCycle(const Execution& execution, CoarseHalos& halos, GthElimination& coarsest)
      : execution_(execution), halos_(halos), coarsest_(coarsest) {}

  // Lists a cycle that corrects the finest level's y for its residual. Its arrays are the arena's.
  void plan(const std::vector<Level>& levels, const double* residual, double* y, Arena& arena);
  void run() const;

 private:
  struct Visited : Level {
    double *b, *y, *spare, *first;  // y has its slots after its rows
  };
  // What the host does before a step: it exchanges slots, or solves on the coarsest level.
  struct HostTask {
    int before_step;
    std::function<void()> run;
  };

  CycleStep& add_step(CycleStep::Kind kind, const Visited& level, double* out);
  void add_task(std::function<void()> task);
  void fill_slots(const Visited& level);
  void solve_coarsest(const Visited& level);
  void visit(std::size_t n, bool again);
  void correct(std::size_t n, const double* residual, double* finer);

  const Execution& execution_;
  CoarseHalos& halos_;
  GthElimination& coarsest_;
  std::vector<Visited> levels_;
  std::vector<CycleStep> steps_;
  std::vector<HostTask> tasks_;
  const CycleStep* steps_on_device_ = nullptr;
};

}  // namespace etdweno::detail

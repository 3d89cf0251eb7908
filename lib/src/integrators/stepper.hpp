// One attempt at a step, by any of the integrators.
#pragma once

#include <etdweno/options.hpp>
#include <memory>
#include <vector>

#include "integrators/system.hpp"
#include "integrators/tuning.hpp"
#include "linear/iterative/anderson.hpp"
#include "linear/phi/phi_solver.hpp"
#include "portable/array_pool.hpp"

namespace etdweno::detail {

struct Step {
  double time, size;
  double* u;               // stays unchanged
  double* next;            // receives the result
  double* error;           // receives an estimate of its error; null if none is wanted
  double solve_tolerance;  // RMS error of each Krylov or Newton solve
  bool damp = false;       // RKC then lets no rough error travel
  // For ESDIRK. Its estimate is the part of the error that is left after this much more time.
  double damping_time = 0;
  bool may_shrink = true;  // a shorter step can be tried if Newton's method is slow
  double negligible = 0;   // an error of Newton's method that is always small enough
  bool driven = true;      // whether F may depend on time
  // For RKC: F at the start, if that was the last evaluation.
  const double* first_rate = nullptr;
};

// What ESDIRK found out beside its estimate. Each is a mean size.
struct Outlook {
  double undamped_error = 0;
  double coming_change = 0;  // of u, over the damping time
};

// Vectors that the integrators share. Each is allocated when it is first asked for.
class Workspace {
 public:
  Workspace(const VectorSpace& vectors, int basis_vectors, bool allow_floats)
      : space(vectors), basis_vectors_(basis_vectors), allow_floats_(allow_floats) {}

  // Zero outside the region.
  Lease lease() { return pool_.lease(); }
  ArrayPool& pool() { return pool_; }
  double* vector(int number);
  // Equal to u outside the region, as an argument of F must be.
  double* stage(const double* u);
  PhiSolver& phi();
  Anderson& anderson();
  // Frees what only one family of integrators needs.
  void release();
  // After u has changed outside the region.
  void forget_stage() { stage_ = {}; }

  const VectorSpace space;
  Outlook outlook;

 private:
  int basis_vectors_;
  bool allow_floats_;
  ArrayPool pool_{space.execution, "etdweno::time::vector", space.storage};
  std::vector<Array> vectors_;
  Array stage_;
  std::unique_ptr<PhiSolver> phi_;
  std::unique_ptr<Anderson> anderson_;
};

// The entries of the table in integrators.cpp.
void take_etd_step(Integrator scheme, System& system, Workspace& work, const Step& step);
void take_esdirk_step(Integrator scheme, System& system, Workspace& work, const Step& step);
void take_rkc_step(Integrator scheme, System& system, Workspace& work, const Step& step);
void take_ssp_erk3_step(Integrator scheme, System& system, Workspace& work, const Step& step);
void take_ssp_irk3_step(Integrator scheme, System& system, Workspace& work, const Step& step);

}  // namespace etdweno::detail

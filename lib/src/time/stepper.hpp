// One attempt at a step, by any of the integrators.
#pragma once

#include <etdweno/options.hpp>
#include <memory>
#include <vector>

#include "krylov/phi_solver.hpp"
#include "time/system.hpp"
#include "time/tuning.hpp"

namespace etdweno::detail {

struct Step {
  double time, size;
  double* u;               // stays unchanged
  double* next;            // receives the result
  double* error;           // receives an estimate of its error; null if none is wanted
  double solve_tolerance;  // RMS error of each Krylov or Newton solve
  bool damp = false;       // RKC then lets no rough error travel
};

// Vectors that the integrators share. Each is allocated when it is first asked for.
class Workspace {
 public:
  Workspace(const VectorSpace& vectors, int basis_vectors, bool allow_floats)
      : space(vectors), basis_vectors_(basis_vectors), allow_floats_(allow_floats) {}

  // Zero outside the region.
  double* vector(int number);
  // Equal to u outside the region, as an argument of F must be.
  double* stage(const double* u);
  PhiSolver& phi();
  // After u has changed outside the region.
  void forget_stage() { stage_ = {}; }

  const VectorSpace space;

 private:
  int basis_vectors_;
  bool allow_floats_;
  std::vector<Field> vectors_;
  Field stage_;
  std::unique_ptr<PhiSolver> phi_;
};

// The entries of the table in integrators.cpp.
void take_etd_step(Integrator scheme, System& system, Workspace& work, const Step& step);
void take_rkc_step(Integrator scheme, System& system, Workspace& work, const Step& step);
void take_ssp_erk3_step(Integrator scheme, System& system, Workspace& work, const Step& step);
void take_ssp_irk3_step(Integrator scheme, System& system, Workspace& work, const Step& step);

}  // namespace etdweno::detail

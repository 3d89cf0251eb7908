// One attempt at a step, by any of the integrators.
#pragma once

#include <cstdint>
#include <etdweno/options.hpp>
#include <memory>
#include <vector>

#include "integrators/dirk_tableau.hpp"
#include "integrators/system.hpp"
#include "linear/phi/phi_solver.hpp"
#include "portable/array_pool.hpp"

namespace etdweno::detail {

struct Step {
  double time, size;
  double* u;                   // stays unchanged
  double* next;                // receives the result
  double* error;               // receives an estimate of its error; null if none is wanted
  double solve_tolerance = 0;  // RMS error of each Krylov solve, or stage of SSP-IRK3

  bool damp = false;  // RKC then lets no rough error travel
  // For RKC and SSP-ERK3: F at the start, if that was the last evaluation.
  const double* first_rate = nullptr;

  struct ForDirk {
    int order = 4;                              // or 2
    std::vector<NewtonTolerance> tolerances{};  // of each field
    const double* stored = nullptr;             // the storage at u, if the system has one
    bool may_shrink = true;                     // a shorter step can be tried if Newton is slow
    bool driven = true;                         // whether F may change with time
    // Filters the estimate a second time, so that cells that jump to a balance count for nothing.
    bool filter_twice = false;
    StageArrays* stages = nullptr;  // if given, receives the value of each implicit stage
  };
  ForDirk dirk{};
  double spectral_radius = 0;  // that RKC is to be stable for; zero for the system's own
};

// What the integrators keep from step to step. Each part is allocated when it is first asked for.
class Workspace {
 public:
  Workspace(const VectorSpace& vectors, int basis_vectors, bool allow_floats)
      : space(vectors), basis_vectors_(basis_vectors), allow_floats_(allow_floats) {}

  // A vector that is zero in the cells outside the region.
  Lease lease() { return pool_.lease(); }
  ArrayPool& pool() { return pool_; }
  // A vector that equals u outside the region, as an argument of F must.
  double* stage(const double* u);
  PhiSolver& phi();
  // Frees all memory.
  void release();

  const VectorSpace space;
  std::int64_t newton_iterations = 0;  // so far

 private:
  int basis_vectors_;
  bool allow_floats_;
  ArrayPool pool_{space.execution, "etdweno::time::vector", space.storage};
  Array stage_;
  std::unique_ptr<PhiSolver> phi_;
};

// The entries of the table in stepper.cpp.
void take_dirk_step(Integrator scheme, System& system, Workspace& work, const Step& step);
void take_etd_step(Integrator scheme, System& system, Workspace& work, const Step& step);
void take_rkc_step(Integrator scheme, System& system, Workspace& work, const Step& step);
void take_ssp_erk3_step(Integrator scheme, System& system, Workspace& work, const Step& step);
void take_ssp_irk3_step(Integrator scheme, System& system, Workspace& work, const Step& step);

// With this epsilon, s stages of RKC are stable up to a stiffness of (s^2 - 1) / cost.
struct ChebyshevDamping {
  double epsilon, cost;
};
constexpr ChebyshevDamping usual_damping{2.0 / 13, 1.54};  // Sommeijer, Shampine and Verwer, 1997

// What the rest of the solver needs to know of each integrator.
struct IntegratorTraits {
  // What limits its step: see stepping/method_rules.
  enum class Family { exponential, chebyshev, explicit_rk, implicit_rk, l_stable };

  std::string_view name;
  Family family;
  int order;               // of esdirk, the higher one
  int estimate_order;      // the error estimate goes with this power of the step
  double estimate_weight;  // the part of the estimate that counts
  double courant_share;    // of the Courant number at which a third-order scheme is stable
  // Throws StepFailure if a smaller step may succeed.
  void (*take_step)(Integrator scheme, System& system, Workspace& work, const Step& step);

  bool exponential() const { return family == Family::exponential; }
  bool l_stable() const { return family == Family::l_stable; }
  // Whether a step's error in a cell comes from the cells near it alone.
  bool errs_locally() const { return family == Family::chebyshev || family == Family::explicit_rk; }
};

constexpr int integrator_count = static_cast<int>(Integrator::exprb32) + 1;
const IntegratorTraits& traits_of(Integrator scheme);

}  // namespace etdweno::detail

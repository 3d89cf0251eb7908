// What a scheme tells the choice of integrator: which ones it can take, how far they are stable,
// and what they cost.
#pragma once

#include <cmath>
#include <cstdint>

namespace etdweno::detail {

// The work that a system has done, in counts.
struct Effort {
  std::int64_t evaluations = 0;  // of the right-hand side
  std::int64_t products = 0;     // with the Jacobian
  std::int64_t solves = 0;       // direct ones in 1D, and else multigrid cycles
  std::int64_t factorings = 0;   // of their matrix

  Effort since(const Effort& before) const {
    return {evaluations - before.evaluations, products - before.products, solves - before.solves,
            factorings - before.factorings};
  }
};

// The cost of one of each count of an Effort, in any one unit.
struct UnitCosts {
  double evaluation, product, solve, factoring;

  double of(const Effort& effort) const {
    return evaluation * static_cast<double>(effort.evaluations) +
           product * static_cast<double>(effort.products) +
           solve * static_cast<double>(effort.solves) +
           factoring * static_cast<double>(effort.factorings);
  }
};

// A third-order explicit step is stable for Courant numbers up to `alone`, while
// Courant number / with_damping + dt * damping / explicit_stiffness stays below one.
struct CourantLimit {
  double alone, with_damping;
};

struct MethodProfile {
  bool needs_dirk = false;         // only DIRK steps will do, as with a storage that bends
  bool starts_with_dirk = false;   // until explicit steps promise to be cheaper
  bool offers_etd = false;         // its Krylov solves are fast enough for `auto` to consider
  bool offers_exprb32 = false;     // the linear part of an exponential step is all of F'
  bool allows_rkc = true;          // false if F' may have eigenvalues far off the real axis
  bool cheap_evaluations = false;  // they cost no more than a product with the Jacobian
  CourantLimit courant{};
  // Multigrid spreads the error of a solve over all cells, and an unstable state amplifies it
  // there. Up to this length a DIRK step is safe from that.
  double local_dirk_step = HUGE_VAL;

  UnitCosts costs{};
  Effort dirk_step;  // the usual work of one
  // At the same error, a DIRK step is about this many times as long as any other.
  double dirk_gain = 1;
  // The solution is known to have no front, so that a DIRK step's error changes smoothly.
  bool no_front = false;
};

}  // namespace etdweno::detail

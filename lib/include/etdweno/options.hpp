/// @file
/// How to solve. The defaults need no tuning; docs/cases.md explains each choice.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace etdweno {

/// The scheme in time. `automatic` chooses anew at each step.
enum class Integrator {
  automatic,
  etd1,
  etd_rk2,
  etd_rk3,
  etd_rk4,
  rkc,
  ssp_erk3,
  ssp_irk3,
  esdirk,
  exprb32
};
/// How products with the Jacobian are formed: from a CRS matrix, or from the stencil.
enum class Jacobian { automatic, crs, stencil };
/// WENO weights, or the linear scheme that they approach where u is smooth.
enum class Weights { weno, linear };
/// The first-order convective flux that the high-order one is built on.
enum class MonotoneFlux { lax_friedrichs, godunov, hll, automatic };

/// The name that case files use, such as "etd-rk3".
std::string_view name(Integrator integrator);

/// How to solve. The defaults need no tuning.
struct Options {
  Integrator integrator = Integrator::automatic;

  // At most one of these three. With none, steps adapt to a tolerance that matches the grid's own
  // error, except that ssp_erk3 follows the paper's stability rule.
  std::optional<double> step;       ///< A fixed step.
  std::optional<double> cfl;        ///< A fixed step of cfl times the smallest spacing.
  std::optional<double> tolerance;  ///< Mean error per step, relative to the variation of u.

  double min_tolerance = 1e-6;  ///< The matched tolerance goes no lower.

  std::optional<double> krylov_tolerance;  ///< RMS error per solve, relative in the same way.
  Jacobian jacobian = Jacobian::automatic;

  int order = 6;  ///< 2, 4, 6 or 8.
  Weights weights = Weights::weno;
  /// Automatic is a local flux, or the paper's Lax-Friedrichs flux if `scale` is 1.
  MonotoneFlux monotone_flux = MonotoneFlux::automatic;
  std::optional<double> scale;  ///< Unit of the WENO indicators; 1 in the paper. Default: the data.

  // Shortcuts, which can be turned off to compare with the plain path.
  bool skip_still_cells = true;  ///< Leave out cells that the solution has not reached.
  bool mixed_precision = true;   ///< A single-precision Krylov basis where the tolerance allows.

  std::optional<double> max_step{};  ///< No step is longer.
  /// Times at which the data jump. Steps land on these and start afresh.
  std::vector<double> breaks{};

  /// For data that span many decades: each cell's error per step is also held to
  /// relative_tolerance |u| + absolute_tolerance, in the RMS over cells.
  std::optional<double> relative_tolerance{};
  std::optional<double> absolute_tolerance{};  ///< In units of u. Default: see docs/cases.md.

  /// Keeps the problem and a log of the steps, which Solver::estimate_error needs.
  bool estimate_error = false;
};

}  // namespace etdweno

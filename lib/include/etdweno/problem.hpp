/// @file
/// What to solve: u_t + div f(u, x, t) = laplacian g(u) + source(u, x, t).
#pragma once

#include <array>
#include <etdweno/function.hpp>
#include <etdweno/grid_view.hpp>
#include <limits>
#include <utility>
#include <vector>

namespace etdweno {

/// A uniform box with 1, 2 or 3 entries in each member, x first. Values sit at cell centres.
struct Grid {
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<int> cells;
};

/// The condition on one side of the box. The default lets nothing through.
struct Boundary {
  enum class Type { flux, dirichlet, periodic, outflow };

  Type type = Type::flux;
  Function value;  ///< Absent means zero.

  /// The total inflow per area and time, convection included. It may depend on u.
  static Boundary flux(Function inflow) { return {Type::flux, std::move(inflow)}; }
  /// The value of u, which may vary along the side and in time.
  static Boundary dirichlet(Function u) { return {Type::dirichlet, std::move(u)}; }
  /// Both ends of a direction must be periodic, or neither.
  static Boundary periodic() { return {Type::periodic, {}}; }
  /// Zero gradient: convection leaves, diffusion does not.
  static Boundary outflow() { return {Type::outflow, {}}; }
};

/// The conditions on all sides, indexed by direction.
struct Boundaries {
  std::array<Boundary, 3> lower;
  std::array<Boundary, 3> upper;

  /// The same condition on every side.
  static Boundaries all(const Boundary& side) { return {{side, side, side}, {side, side, side}}; }
};

/// Limits that u keeps at every step, without loss of mass.
struct Bounds {
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
};

/// An equation with its grid and data. A term that is left out is zero.
struct Problem {
  Grid grid;  ///< The box and its cells.

  std::vector<Function> g;            ///< Of u alone: none, one, or one per direction.
  std::vector<Function> diffusivity;  ///< g' instead of g.
  std::vector<Function> flux;         ///< None, or one per direction.
  Function source;                    ///< Of u, position and time.
  Bounds bounds;                      ///< None by default.
  Boundaries boundary;                ///< Closed by default.

  Function initial;  ///< Of position; t is `start`.
  /// Instead of `initial`: one value per cell of this process's block, x fastest.
  std::vector<double> initial_values;

  double start = 0;  ///< The start time.
  /// The end time; required. Infinity runs until u is steady.
  double end = std::numeric_limits<double>::quiet_NaN();

  /// Instead of `initial`: a View of this process's block. It is read when a Solver is made.
  ConstGridView initial_view{};
};

}  // namespace etdweno

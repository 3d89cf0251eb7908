/// @file
/// What to solve: u_t + div f(u, x, t) = laplacian g(u) + source(u, x, t), or in a real medium
/// storage(u, x)_t + div f = div(diffusivity grad potential(u, x)) + source.
#pragma once

#include <array>
#include <etdweno/function.hpp>
#include <etdweno/grid_view.hpp>
#include <functional>
#include <limits>
#include <string>
#include <utility>
#include <vector>

namespace etdweno {

/// In the last two, x is the radius. A cylinder may have its axis as y.
enum class Geometry { cartesian, cylindrical, spherical };

/// A box with 1, 2 or 3 entries in each list, x first. Values sit at cell centres.
struct Grid {
  std::vector<double> lower;
  std::vector<double> upper;
  std::vector<int> cells;

  Geometry geometry = Geometry::cartesian;
  /// None, one, or one per direction, of which some may be empty. Each rises from 0 at 0 to 1 at 1,
  /// and puts face i at lower + (upper - lower) * stretch(i / cells).
  std::vector<std::function<double(double)>> stretch{};
  /// Of position: not zero in the cells that take part. The others are NaN in results.
  Function inside{};

  /// Whether the cells along a direction may differ in width.
  bool stretched(int direction) const {
    return !stretch.empty() && stretch[stretch.size() == 1 ? 0 : direction];
  }
  /// The coordinate of the face below cell i. The last face has i = cells.
  double face(int direction, int i) const {
    const double s = 1.0 * i / cells[direction];
    const double part = stretched(direction) ? stretch[stretch.size() == 1 ? 0 : direction](s) : s;
    return lower[direction] + (upper[direction] - lower[direction]) * part;
  }
  /// Midway between the faces of cell i.
  double centre(int direction, int i) const {
    if (stretched(direction)) return (face(direction, i) + face(direction, i + 1)) / 2;
    return lower[direction] +
           (i + 0.5) * ((upper[direction] - lower[direction]) / cells[direction]);
  }
};

/// The least and the largest value that u may have.
struct Bounds {
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
};

/// The condition on one side of the box. The default lets nothing through.
struct Boundary {
  enum class Type { flux, dirichlet, periodic, outflow };

  Type type = Type::flux;
  Function value;  ///< Absent means zero.

  /// Another condition, on the faces at which a function of position is not zero.
  struct Part {
    Function where;
    Type type = Type::flux;
    Function value;
    Bounds limits{};
  };
  std::vector<Part> parts{};  ///< The first that fits a face takes the place of the above.
  Bounds limits{};            ///< Of u on a side with a given inflow: see `within`.

  /// The same, but with `other` on the faces that `where` picks and no earlier part has.
  Boundary except(Function where, const Boundary& other) const {
    Boundary both = *this;
    both.parts.push_back({std::move(where), other.type, other.value, other.limits});
    return both;
  }

  /// The same inflow, as long as u on the side stays within these limits. Otherwise the side is
  /// held at the limit; at the lower one an
  /// outflow shrinks to zero at most. This is ponding, evaporation and seepage. The cells are not
  /// bounded.
  Boundary within(double lower, double upper) const {
    Boundary limited = *this;
    limited.limits = {lower, upper};
    return limited;
  }

  /// The total inflow per area and time, convection included. It may depend on u.
  static Boundary flux(Function inflow) { return {Type::flux, std::move(inflow)}; }
  /// The value of u, which may vary along the side and in time.
  static Boundary dirichlet(Function u) { return {Type::dirichlet, std::move(u)}; }
  /// Both ends of a direction must be periodic, or neither.
  static Boundary periodic() { return {Type::periodic, {}}; }
  /// Zero gradient of u: convection and the drift down a potential leave, diffusion does not.
  static Boundary outflow() { return {Type::outflow, {}}; }
};

/// The conditions on all sides, indexed by direction.
struct Boundaries {
  std::array<Boundary, 3> lower;
  std::array<Boundary, 3> upper;
  Boundary rim{};  ///< Between the cells that are inside and those that are not.

  /// The same condition on every side of the box.
  static Boundaries all(const Boundary& side) { return {{side, side, side}, {side, side, side}}; }
};

/// The most fields that a problem may have.
inline constexpr int max_fields = 32;

/// The equation of one of several fields. Its members mean what those of Problem do, with u as this
/// field. A field whose storage or capacity is zero is elliptic, and needs no start.
struct FieldEquation {
  std::string name;  ///< For messages and results.
  std::vector<Function> g{}, diffusivity{}, flux{};
  Function source{}, storage{}, capacity{}, potential{};
  Bounds bounds{};
  Boundaries boundary{};  ///< A direction is periodic for all fields that move, or for none.
  Function initial{};
  std::vector<double> initial_values{};
  ConstGridView initial_view{};
};

/// An equation with its grid and data. A term that is left out is zero.
struct Problem {
  Grid grid;  ///< The box and its cells.

  std::vector<Function> g;            ///< Of u alone: none, one, or one per direction.
  std::vector<Function> diffusivity;  ///< Instead of g. Also of position, time and gradients.
  std::vector<Function> flux;         ///< None, or one per direction.
  Function source;                    ///< Of u, position and time.
  Bounds bounds;        ///< Kept at every step, without loss of mass. None by default.
  Boundaries boundary;  ///< Closed by default.

  Function initial;  ///< Of position; t is `start`.
  /// Instead of `initial`: one value per cell of this process's block, x fastest.
  std::vector<double> initial_values;

  double start = 0;  ///< The start time.
  /// The end time; required. Infinity runs until u is steady.
  double end = std::numeric_limits<double>::quiet_NaN();

  /// Instead of `initial`: a View of this process's block. It is read when a Solver is made.
  ConstGridView initial_view{};

  Function storage{};    ///< What is conserved, of u and position. Absent means u.
  Function capacity{};   ///< Its derivative in u instead, of either u or position.
  Function potential{};  ///< What drives the diffusion, of u, position and time. Absent means u.

  /// Several coupled fields, instead of all of the above but the grid and the times.
  std::vector<FieldEquation> fields{};
};

}  // namespace etdweno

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
    std::string name{};
  };
  std::vector<Part> parts{};  ///< The first that fits a face takes the place of the above.
  Bounds limits{};            ///< Of u on a side with a given inflow: see `within`.
  std::string name{};         ///< Of its flow. By default that of the side, such as "x_lower".

  /// The same, but with `other` on the faces that `where` picks and no earlier part has.
  Boundary except(Function where, const Boundary& other) const {
    Boundary both = *this;
    both.parts.push_back({std::move(where), other.type, other.value, other.limits, other.name});
    return both;
  }

  /// The same, with this name for its flow in Statistics::flows.
  Boundary named(std::string flow) const {
    Boundary copy = *this;
    copy.name = std::move(flow);
    return copy;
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

/// A source or a sink at a point. In 3D it is a vertical screen as long as a cell.
struct Well {
  std::string name;  ///< Of its flow.
  Point at{};        ///< Anywhere inside the domain.
  /// The storage per time that it is asked to put in; negative to pump. It may depend on u, which
  /// is then the value in the well.
  Function rate{};
  double radius = 0;  ///< For Peaceman's index. With none, u in the well is that of its cells.
  Bounds limits{};  ///< Of u in the well, beyond which the rate gives way, as it does at `bounds`.
  /// Multiplies the rate, and is not negative. Wells that share one Function cost far less.
  double scale = 1;
};

/// A thin layer inside the grid: flux per area = conductance * the jump of the potential.
struct Interface {
  std::string name;        ///< Of the flow across it.
  Function conductance{};  ///< Of position.
  /// Of position. The interface is the faces between cells in which this is zero and cells in which
  /// it is not, and its flow counts towards the latter.
  Function where{};
  int direction = 0;    ///< Without `where`: a plane across this direction, ...
  double position = 0;  ///< ... on the face nearest to this coordinate. Its flow counts upwards.
};

/// A quantity that depends on the solution elsewhere. A Function::of_fields reads these as further
/// fields, numbered on from the last true one, or from 1 if the problem has no `fields`.
struct Nonlocal {
  /// What is taken of `of`.
  enum class Kind { integral, probe, convolution };

  Kind kind = Kind::integral;
  Function of{};      ///< Of u, position, time, the fields, and earlier entries of this list.
  int field = 0;      ///< The one that is u.
  Point at{};         ///< Of a probe.
  Function kernel{};  ///< Of a convolution: a function of the offset, as a Point.

  /// The integral over the domain.
  static Nonlocal integral(Function integrand) { return {Kind::integral, std::move(integrand)}; }
  /// The value at a point.
  static Nonlocal probe(Function value, const Point& point) {
    return {Kind::probe, std::move(value), 0, point};
  }
  /// At each x, the integral over the domain of weight(x - y) value(y) dy.
  static Nonlocal convolution(Function weight, Function value) {
    return {Kind::convolution, std::move(value), 0, {}, std::move(weight)};
  }
};

/// The most fields that a problem may have, with its nonlocal quantities.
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
  std::vector<Function> cross_diffusivity{};
  std::vector<Well> wells{};
  std::vector<Interface> interfaces{};

  /// The name of a field whose own fluxes carry this one, through faces, sides, sinks and wells.
  /// Where the carrier enters through a side, this field has its Dirichlet value there, or else 0.
  std::string carried_by{};
  /// Along that flow and across it. Each adds itself times the carrier's flux to the diffusivity.
  std::array<double, 2> dispersivity{};
  /// The ways by which the carrier leaves without this field, as water evaporates without its salt:
  /// the names of sides or of conditions on them, and "sinks" for the carrier's source.
  std::vector<std::string> left_behind{};
  bool initial_means = false;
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

  /// The entries xy, or xy, xz and yz, of a symmetric tensor whose diagonal is `diffusivity`.
  std::vector<Function> cross_diffusivity{};
  std::vector<Well> wells{};            ///< They count among the sources of the mass budget.
  std::vector<Interface> interfaces{};  ///< Their flows change no mass.
  std::vector<Nonlocal> nonlocal{};     ///< These serve all fields.
  /// Starts from the means of `initial` over the cells, instead of its values at their centres.
  bool initial_means = false;
  /// With more than one, a problem on a line is a batch: that many copies, which take the same
  /// steps in the same kernels. Its functions of position get a copy's number, from 0, as y.
  int members = 1;
};

}  // namespace etdweno

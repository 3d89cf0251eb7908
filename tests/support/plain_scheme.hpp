// A first-order monotone scheme with explicit steps on the unit square, from t = 0: slow, plain,
// and sure to converge to the right solution. It shares no code with the library.
#pragma once

#include <array>
#include <functional>
#include <vector>

namespace etdweno::test {

using Row = std::vector<double>;

// A function of u, also applied to whole rows so that it is inlined.
struct Curve {
  Curve() = default;
  template <class F>
  explicit Curve(const F& f)
      : at(f), over([f](const Row& u, Row& out) {
          for (std::size_t i = 0; i < u.size(); ++i) out[i] = f(u[i]);
        }) {}
  explicit operator bool() const { return static_cast<bool>(at); }

  std::function<double(double)> at;
  std::function<void(const Row&, Row&)> over;
};

using Shape = std::function<double(double x, double y)>;
// The mean of a function of time between two times.
using Rhythm = std::function<double(double from, double to)>;

struct PlainSide {
  enum class Type { flux, dirichlet, periodic, outflow };
  Type type = Type::flux;
  Rhythm value;  // u or the inflow; absent for zero
  Curve loss;    // a further outflow, which stops at u = 0
};

// What turns the problem below into one of a real medium. Shapes that jump do so between the cells
// of the coarsest grid.
struct PlainMedium {
  Shape capacity;          // the storage is capacity * stored(u)
  Curve stored, unstored;  // each other's inverse; absent for u. Neither factor is below 1.
  Shape layers, smooth;    // factors of the diffusion
  Rhythm pace;             // and another, at most 1.5
  Curve mobility;          // instead of g: the flux is -mobility(u) grad(u + bed)
  int mobility_power = 1;  // of u, which it must be
  Shape bed;
  bool thins = false;    // in 1D, a further factor 1 + 1 / (1 + that gradient^2)
  int radial_power = 0;  // of the radius in an area
  double inner_radius = 0;
  double stretch = 0;  // x = s + stretch s (1 - s)
  Shape inside, part;  // the second picks where on the lower side of x `on_part` holds
  PlainSide rim, on_part;
};

// u_t + div(velocity pace carried(u)) = laplacian g(u) + where reaction(u) + forced forcing
struct PlainProblem {
  int dimension = 1;
  double end = 1;
  double longest_step = 1;  // on the coarsest grid, for the data's own pace
  Shape initial;

  Curve g;
  std::array<double, 2> g_factor{1, 1};

  Curve carried;
  double turning_point = 0;  // the only extreme of `carried` for u > 0, if it has one
  std::array<Shape, 2> velocity;
  Rhythm pace;

  Curve reaction;  // stops at u = 0
  Shape where;
  Shape forced;
  Rhythm forcing;
  std::function<double(double x, double t)> moving;  // a further source

  std::array<std::array<PlainSide, 2>, 2> sides;
  PlainMedium medium;
};

struct PlainSolution {
  Row u;  // x fastest
  double steps = 0;
  double largest_mean = 0;
};

// On `refinement` times as many cells, averaged back. It gives up after `most_steps`, with no u.
PlainSolution solve_plainly(const PlainProblem& problem, int cells, int refinement,
                            double most_steps);

}  // namespace etdweno::test

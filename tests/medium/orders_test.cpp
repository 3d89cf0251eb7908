// The stated orders in a medium, on manufactured solutions.
#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include "support/media.hpp"

namespace etdweno::test {
namespace {

// Between this many cells and twice as many.
double order_of(const Settings& settings, int cells, int dimension = 1) {
  const auto error = [&](int n) {
    const std::string grid =
        fmt::format("grid.cells=[{}]", fmt::join(std::vector<int>(dimension, n), ", "));
    return solve_soundly(make_case(settings + Settings{grid})).errors.l1;
  };
  return std::log2(error(cells) / error(2 * cells));
}

// u = 2 + sin(x) is steady, with the potential u + cos(x) and the diffusivity u (2 + cos(x)).
Settings ring() {
  return {"grid.upper=2 * pi",
          "boundary.all=periodic",
          "equation.potential=u + cos(x)",
          "equation.diffusivity=u * (2 + cos(x))",
          "equation.source=(2 + sin(x)) * (2 + cos(x)) * (sin(x) + cos(x)) - (cos(x) * (2 + "
          "cos(x)) - (2 + sin(x)) * sin(x)) * (cos(x) - sin(x))",
          "initial.u=2 + sin(x)",
          "exact.u=2 + sin(x)",
          "time.end=0.2",
          "time.tolerance=1e-7"};
}

TEST(MediumOrder, IsTheSchemesWhereAllIsSmooth) {
  for (const int order : {2, 4, 6, 8})
    EXPECT_NEAR(order_of(ring() + Settings{fmt::format("space.order={}", order)}, 32), order, 0.3);
}

TEST(SlowMediumOrder, IsSixInThreeDimensionsWithACapacity) {
  const Settings cube{
      "grid.upper=2 * pi",
      "boundary.all=periodic",
      "parameters.p=x + y - z",
      "equation.capacity=2 + sin(y)",
      "equation.diffusivity=['3 + cos(p)', '3 + cos(p)', '6 + 2 * cos(p)']",
      "equation.source=exp(-t) * (4 * sin(p) * (3 + 2 * cos(p)) - (2 + sin(y)) * sin(p))",
      "initial.u=sin(p)",
      "exact.u=exp(-t) * sin(p)",
      "time.end=0.1",
      "time.step=0.005"};
  EXPECT_NEAR(order_of(cube, 16, 3), 6, 0.4);
}

TEST(MediumOrder, IsTwoOnAStretchedGridAndAtWalls) {
  const Settings rod{"equation.diffusivity=exp(x) * u",
                     "equation.source=-3 * exp(3 * x - 2 * t) - exp(x - t)",
                     "initial.u=exp(x)",
                     "exact.u=exp(x - t)",
                     dirichlet("x_lower", "exp(-t)"),
                     inflow("x_upper", "exp(3 - 2 * t) + 5 * (exp(2 - 2 * t) - u^2)"),
                     "time.tolerance=1e-8",
                     "time.end=0.3"};
  EXPECT_NEAR(order_of(rod, 20), 2, 0.2);
  EXPECT_NEAR(order_of(rod + Settings{"grid.stretch=(exp(2 * s) - 1) / (exp(2) - 1)"}, 20), 2, 0.2);
}

TEST(MediumOrder, IsTwoInRadialGeometries) {
  const Settings heat{"equation.diffusivity=1", "time.start=0.1", "time.end=0.2",
                      "time.tolerance=1e-8",    "initial.u=spot", "exact.u=spot",
                      dirichlet("all", "spot")};
  for (const char* hole : {"grid.lower=0", "grid.lower=0.2"}) {
    EXPECT_NEAR(order_of(heat + Settings{hole, "grid.geometry=cylindrical",
                                         "parameters.spot=exp(-x^2 / (4 * t)) / t"},
                         20),
                2, 0.2);
    EXPECT_NEAR(order_of(heat + Settings{hole, "grid.geometry=spherical",
                                         "parameters.spot=exp(-x^2 / (4 * t)) / t^1.5"},
                         20),
                2, 0.2);
  }
  EXPECT_NEAR(order_of(heat + Settings{"grid.lower=[0.2, 0]", "grid.geometry=cylindrical",
                                       "parameters.spot=exp(-(x^2 + y^2) / (4 * t)) / t^1.5"},
                       10, 2),
              2, 0.2);
}

TEST(MediumOrder, IsTwoWithGradientsAndWithConvection) {
  const Settings square{"grid.upper=2 * pi",  "boundary.all=periodic", "parameters.p=x + y",
                        "initial.u=sin(p)",   "exact.u=sin(p)",        "time.end=0.1",
                        "time.tolerance=1e-6"};
  EXPECT_NEAR(order_of(square + Settings{"equation.diffusivity=1 + grad_norm(u)^2",
                                         "equation.source=2 * sin(p) * (1 + 6 * cos(p)^2)"},
                       16, 2),
              2, 0.2);
  EXPECT_GT(order_of(square + Settings{"equation.capacity=2", "equation.diffusivity=1",
                                       "equation.flux=['u^2 / 2', 'u']",
                                       "equation.source=2 * sin(p) + cos(p) * (1 + sin(p))"},
                     16, 2),
            1.9);
}

TEST(MediumOrder, IsOneAtACurvedRim) {
  const Settings disc{"grid.lower=-1",          "grid.inside=x^2 + y^2 < 0.9",
                      "equation.diffusivity=1", "equation.source=4",
                      "time.end=steady",        "exact.u=0.9 - x^2 - y^2"};
  const Settings zero = disc + Settings{dirichlet("rim", "0")};
  EXPECT_GT(order_of(zero, 20, 2) + order_of(zero, 40, 2), 2 * 0.9);
  // Values that hold on the cells' own faces leave only the error of the scheme.
  EXPECT_NEAR(order_of(disc + Settings{dirichlet("rim", "0.9 - x^2 - y^2")}, 40, 2), 2, 0.2);
}

TEST(MediumOrder, IsOneWhereAConditionChangesAlongASide) {
  const Settings slit{"grid.lower=[-1, 0]",
                      "parameters.w=sqrt((sqrt(x^2 + y^2) - x) / 2)",
                      "equation.diffusivity=1",
                      dirichlet("all", "w"),
                      "boundary.y_lower=[{type='dirichlet', value=0, where='x > 0'}]",
                      "time.end=steady",
                      "exact.u=w"};
  EXPECT_NEAR(order_of(slit, 32, 2), 1, 0.15);
}

TEST(MediumOrder, InTimeIsEachIntegratorsOwn) {
  const Settings drying{"grid.cells=12",
                        "grid.geometry=spherical",
                        "equation.diffusivity=(1 + x * u^2) / 200",
                        "equation.source=cos(3 * t) - u^2",
                        inflow("x_upper", "(1 - u) / 50"),
                        "initial.u=1 + x^2",
                        "time.krylov_tolerance=1e-13"};
  const auto order_in_time = [](const Settings& settings) {
    const auto at = [&](double step) {
      return solve_soundly(make_case(settings + Settings{fmt::format("time.step={}", step)})).u;
    };
    const std::vector<double> middle = at(0.01);
    return std::log2(mean_gap(at(0.02), middle) / mean_gap(middle, at(0.005)));
  };
  for (const auto& [integrator, order] : {std::pair{"etd-rk2", 2},
                                          {"etd-rk3", 3},
                                          {"etd-rk4", 4},
                                          {"rkc", 2},
                                          {"ssp-erk3", 3},
                                          {"ssp-irk3", 3},
                                          {"esdirk", 2}})
    EXPECT_GT(order_in_time(drying + Settings{fmt::format("time.integrator={}", integrator)}),
              order - 0.25)
        << integrator;
  EXPECT_NEAR(order_in_time(drying + Settings{"equation.storage=u + u^3"}), 2, 0.25);
  EXPECT_NEAR(
      order_in_time(drying + Settings{"equation.capacity=1 + x", "equation.diffusivity=0.005",
                                      "equation.source=cos(9 * t) - u"}),
      4, 0.25);
}

}  // namespace
}  // namespace etdweno::test

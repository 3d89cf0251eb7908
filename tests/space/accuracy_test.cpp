// Orders in space, inside and at each kind of boundary, against exact solutions.
#include "support/cases.hpp"

namespace etdweno::test {
namespace {

// Between `cells` and four times as many, with steps short enough not to show. One doubling is too
// few, because the nonlinear weights settle in fits and starts.
double order_in_space(const Settings& problem, int cells, double Errors::*norm = &Errors::l1) {
  const auto error = [&](int count) {
    const Settings common{"time.integrator=etd-rk4",          "time.step=1e-3",  "time.end=0.1",
                          "time.krylov_tolerance=1e-13",      "initial.u=exact", "exact.u=exact",
                          fmt::format("grid.cells={}", count)};
    return solve(common + problem).errors.*norm;
  };
  return std::log2(error(cells) / error(4 * cells)) / 2;
}

// Burgers' equation with viscosity 0.05, by the Cole-Hopf transform.
Settings viscous_burgers() {
  return {"equation.flux=u^2 / 2", "equation.g=u / 20", "parameters.e=exp(-pi^2 * t / 5)",
          "parameters.exact=0.3 + pi / 5 * e * sin(2 * pi * (x - 0.3 * t)) / (4 + e * cos(2 * pi * "
          "(x - 0.3 * t)))"};
}

Settings with_order(const Settings& problem, int order) {
  return problem + Settings{fmt::format("space.order={}", order)};
}

TEST(SpaceOrder, Convection) {
  for (const int order : {2, 4, 6, 8}) {
    for (const char* flux : {"lax-friedrichs", "godunov"}) {
      const Settings wave{"equation.flux=-u", "boundary.all=periodic",
                          "parameters.exact=sin(2 * pi * (x + t))", "time.step=2e-4",
                          fmt::format("space.monotone_flux={}", flux)};
      EXPECT_GT(order_in_space(with_order(wave, order), order == 8 ? 20 : 40), order - 0.3)
          << order << flux;
    }
  }
}

TEST(SpaceOrder, ConvectionAndDiffusion) {
  for (const int order : {2, 4, 6, 8}) {
    EXPECT_GT(
        order_in_space(with_order(viscous_burgers() + Settings{"boundary.all=periodic"}, order),
                       order == 8 ? 24 : 32),
        order - 0.3)
        << order;
  }
}

TEST(SpaceOrder, FluxThatDependsOnPositionAndTime) {
  const Settings problem{"equation.flux=(1 + t) * (2 + sin(2 * pi * x)) * u",
                         "boundary.all=periodic", "time.step=2e-4",
                         "parameters.exact=2 + cos(2 * pi * x)",
                         "equation.source=2 * pi * (1 + t) * (cos(2 * pi * x) * exact - (2 + sin(2 "
                         "* pi * x)) * sin(2 * pi * x))"};
  EXPECT_GT(order_in_space(with_order(problem, 6), 32), 5.7);
}

TEST(SpaceOrder, BoundsLeaveSmoothSolutionsAtFullOrder) {
  const Settings wave{"equation.flux=u", "boundary.all=periodic",
                      "parameters.exact=sin(pi * (x - t))^4", "equation.bounds=[0, 1]",
                      "time.step=2e-4"};
  EXPECT_GT(order_in_space(with_order(wave, 6), 48), 5.7);
}

TEST(BoundaryOrder, DirichletDataInTimeGiveFour) {
  const Settings nonlinear{
      "time.step=4e-5",
      "time.end=0.02",
      "equation.g=u^2",
      "parameters.exact=2 + sin(x + 3 * t)",
      dirichlet("all", "exact"),
      "equation.source=3 * cos(x + 3 * t) - 2 * cos(x + 3 * t)^2 + 2 * exact * sin(x + 3 * t)"};
  for (const int order : {4, 6, 8}) {
    EXPECT_GT(order_in_space(with_order(nonlinear, order), 12, &Errors::linf), 3.7) << order;
    EXPECT_GT(
        order_in_space(with_order(viscous_burgers() + Settings{dirichlet("all", "exact"),
                                                               "time.step=4e-5", "time.end=0.02"},
                                  order),
                       48, &Errors::linf),
        3.7)
        << order;
  }
  EXPECT_GT(order_in_space(with_order(nonlinear, 2), 16, &Errors::linf), 1.9);
}

TEST(BoundaryOrder, DirichletDataAlongTheSideGiveFour) {
  const Settings problem{"grid.upper=[1, 0.7]",
                         "equation.g=['u', 'u / 2']",
                         "equation.flux=['u', '-2 * u']",
                         dirichlet("all", "exact"),
                         "parameters.exact=exp(-6 * t) * sin(2 * x + 2 * y + 2 * t)",
                         "time.end=0.02",
                         "time.step=2e-4"};
  EXPECT_GT(order_in_space(with_order(problem, 6), 8, &Errors::linf), 3.7);
}

TEST(BoundaryOrder, FluxRobinAndRadiationGiveTwo) {
  const Settings problem{"time.step=2e-5",
                         "time.end=0.01",
                         "equation.g=u",
                         "equation.flux=2 * u",
                         "parameters.exact=2 + exp(-t) * sin(x - 2 * t)",
                         "parameters.total=2 * exact - exp(-t) * cos(x - 2 * t)"};
  for (const char* extra : {"0", "50 * (exact - u)", "exact^4 - u^4"}) {
    const Settings walls{inflow("x_lower", fmt::format("total + {}", extra)),
                         inflow("x_upper", fmt::format("-total + {}", extra))};
    for (const int order : {2, 4, 6, 8}) {
      EXPECT_GT(order_in_space(with_order(walls + problem, order), 64, &Errors::linf), 1.85)
          << order << extra;
    }
  }
}

TEST(BoundaryOrder, PureConvectionThroughOpenSidesGivesTwo) {
  for (const std::string& inlet : {dirichlet("x_lower", "exact"), inflow("x_lower", "exact")}) {
    const Settings problem{"equation.flux=u",
                           "parameters.exact=2 + sin(2 * (x - t))",
                           inlet,
                           "boundary.x_upper=outflow",
                           "time.end=1.5",
                           "time.step=4e-3"};
    for (const int order : {2, 4, 6, 8}) {
      EXPECT_GT(order_in_space(with_order(problem, order), 20), 1.85) << order << inlet;
    }
  }
}

}  // namespace
}  // namespace etdweno::test

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

// The source depends on time, so wrong stage times would show. The error in space is below 1e-10.
Settings driven_wave(const std::string& integrator) {
  return {"grid={lower='-pi', upper='pi', cells=48}",
          "boundary.all=periodic",
          "space.order=8",
          "space.weights=linear",
          "equation.g=u^2 / 100",
          "equation.flux=u / 5",
          "initial.u=exact",
          "exact.u=exact",
          "time.integrator=" + integrator,
          "equation.source=exact^2 - u^2 + 1.1 * cos(a) - cos(a)^2 / 200 + exact * sin(a) / 100",
          "parameters.exact=1 + sin(a) / 2",
          "parameters.a=x + 2 * t"};
}

TEST(TimeOrder, EachIntegratorShowsItsOwn) {
  for (const auto& [integrator, order] : std::vector<std::pair<std::string, int>>{{"etd1", 1},
                                                                                  {"etd-rk2", 2},
                                                                                  {"etd-rk3", 3},
                                                                                  {"etd-rk4", 4},
                                                                                  {"rkc", 2},
                                                                                  {"ssp-erk3", 3},
                                                                                  {"ssp-irk3", 3},
                                                                                  {"esdirk", 4}}) {
    const Settings problem = driven_wave(integrator) + Settings{"time.krylov_tolerance=1e-13"};
    const Solution coarse = solve(problem + Settings{"time.step=0.05"});
    const Solution fine = solve(problem + Settings{"time.step=0.025"});
    EXPECT_NEAR(std::log2(coarse.errors.l1 / fine.errors.l1), order, 0.2) << integrator;
    EXPECT_EQ(fine.statistics.steps, 40);
    EXPECT_LT(std::abs(fine.statistics.mass.remainder()), 1e-13) << integrator;
  }
}

// The reference is another method's, with steps so short that its own error does not count.
TEST(TimeOrder, Exprb32HasOrderThreeOnDiffusionAlone) {
  const Settings problem{"equation.g=u^3",
                         "initial.u=1 + sin(2 * pi * x) / 2",
                         "grid.cells=64",
                         "boundary.all=periodic",
                         "time.end=0.004",
                         "space.weights=linear",
                         "time.krylov_tolerance=1e-13"};
  const Solution reference =
      solve(problem + Settings{"time.integrator=ssp-erk3", "time.step=2e-6"});
  const auto error = [&](const std::string& step) {
    const Solution run = solve(problem + Settings{"time.integrator=exprb32", "time.step=" + step});
    EXPECT_LT(std::abs(run.statistics.mass.remainder()), 1e-13);
    return largest_gap(run.u, reference.u);
  };
  EXPECT_NEAR(std::log2(error("2e-4") / error("1e-4")), 3, 0.2);
}

TEST(AdaptiveSteps, Exprb32IsTakenOrAcceptedOnlyWhereItsJacobianIsWhole) {
  const auto front = [](const Settings& more) {
    return solve_bundled("barenblatt-2d",
                         defaults() + Settings{"grid.cells=100", "time.end=2"} + more);
  };
  EXPECT_EQ(front({}).statistics.integrator, Integrator::exprb32);
  for (const std::string more :
       {"equation.source=u / 100", "equation.flux=[\"u / 100\", 0]", "equation.capacity=2",
        "boundary.x_lower={type='dirichlet', value='t / 100'}",
        "boundary.x_lower={type='flux', value='-u / 100'}"}) {
    EXPECT_NE(front({more}).statistics.integrator, Integrator::exprb32) << more;
    EXPECT_THROW(front({more, "time.integrator=exprb32"}), InputError) << more;
  }
}

TEST(AdaptiveSteps, TheErrorFallsWithTheTolerance) {
  for (const char* integrator :
       {"auto", "etd1", "etd-rk2", "etd-rk3", "etd-rk4", "rkc", "ssp-erk3", "ssp-irk3", "esdirk"}) {
    const double loose =
        solve(driven_wave(integrator) + Settings{"time.end=20", "time.tolerance=1e-3"}).errors.l1;
    const double tight =
        solve(driven_wave(integrator) + Settings{"time.end=20", "time.tolerance=1e-5"}).errors.l1;
    EXPECT_LT(tight, loose / 7) << integrator;
  }
}

TEST(AdaptiveSteps, LandExactlyOnTheTimesAskedFor) {
  Solver solver = io::load_case("barenblatt-1d", defaults()).make_solver();
  for (const double time : {1.0, 1 + 1e-13, 1.1, 4. / 3, 10.0}) {
    solver.advance_to(time);
    EXPECT_EQ(solver.time(), time);
  }
  EXPECT_LT(solver.statistics().steps, 200);
}

TEST(AdaptiveSteps, AutoTellsAChangeOfPhaseFromAFront) {
  for (const auto& [g, melts] :
       std::vector<std::pair<std::string, bool>>{{"min(u - 0.3, 0) + max(u - 0.6, 0)", true},
                                                 {"max(u - 0.5, 0)", true},
                                                 {"abs(u)^0.1 * u", false},
                                                 {"u^9", false}}) {
    const Solution run = solve({"equation.g=" + g, "initial.u=x < 0.3", "time.end=0.02"});
    EXPECT_EQ(run.statistics.integrator == Integrator::rkc, melts) << g;
  }
}

// The tolerance is too loose to hold the steps back, and the data hold every wavelength.
TEST(ExplicitSteps, AreStableForAnyMixOfConvectionAndDiffusion) {
  for (const int order : {2, 4, 6, 8}) {
    for (const double viscosity : {0.0, 0.002, 0.005, 0.01}) {
      const Solution run =
          solve({fmt::format("space.order={}", order), fmt::format("equation.g={} * u", viscosity),
                 "equation.flux=['u']", "grid.cells=32", "boundary.all=periodic",
                 "space.weights=linear", "initial.u=sin(2 * pi * x) + (x < 0.02) / 1000",
                 "time.integrator=ssp-erk3", "time.tolerance=0.1", "time.end=4"});
      // The wave alone has a second difference of (2 sin(pi / 32))^2 times its height.
      double roughest = 0;
      for (int i = 1; i < 31; ++i)
        roughest = std::max(roughest, std::abs(run.u[i - 1] - 2 * run.u[i] + run.u[i + 1]));
      EXPECT_LT(roughest, 0.0384 * run.statistics.max + 1e-3) << order << " " << viscosity;
      EXPECT_EQ(run.statistics.rejected_steps, 0) << order << " " << viscosity;
    }
  }
}

TEST(ExplicitSteps, FollowThePapersRule) {
  const Solution run = solve_bundled("heat-1d", {"time.integrator=ssp-erk3", "time.cfl=auto"});
  EXPECT_EQ(run.statistics.steps, std::ceil(1 / (0.4 * std::pow(2 * M_PI / 100, 2))));
}

}  // namespace
}  // namespace etdweno::test

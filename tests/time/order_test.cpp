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
  for (const auto& [integrator, order] :
       std::vector<std::pair<std::string, int>>{{"etd1", 1},
                                                {"etd-rk2", 2},
                                                {"etd-rk3", 3},
                                                {"etd-rk4", 4},
                                                {"rkc", 2},
                                                {"ssp-erk3", 3},
                                                {"ssp-irk3", 3}}) {
    const Settings problem = driven_wave(integrator) + Settings{"time.krylov_tolerance=1e-13"};
    const Solution coarse = solve(problem + Settings{"time.step=0.05"});
    const Solution fine = solve(problem + Settings{"time.step=0.025"});
    EXPECT_NEAR(std::log2(coarse.errors.l1 / fine.errors.l1), order, 0.2) << integrator;
    EXPECT_EQ(fine.statistics.steps, 40);
    EXPECT_LT(std::abs(fine.statistics.mass.remainder()), 1e-13) << integrator;
  }
}

TEST(AdaptiveSteps, TheErrorFallsWithTheTolerance) {
  for (const char* integrator :
       {"auto", "etd1", "etd-rk2", "etd-rk3", "etd-rk4", "rkc", "ssp-erk3", "ssp-irk3"}) {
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

TEST(ExplicitSteps, FollowThePapersRule) {
  const Solution run = solve_bundled("heat-1d", {"time.integrator=ssp-erk3", "time.cfl=auto"});
  EXPECT_EQ(run.statistics.steps, std::ceil(1 / (0.4 * std::pow(2 * M_PI / 100, 2))));
}

}  // namespace
}  // namespace etdweno::test

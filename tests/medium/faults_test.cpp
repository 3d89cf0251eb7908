// Bad input for a medium is named, and a doubtful one carries a warning.
#include <gmock/gmock.h>

#include "support/media.hpp"

namespace etdweno::test {
namespace {

TEST(MediumFaults, AreNamed) {
  const std::vector<std::pair<Settings, std::string>> faults{
      {{"equation.diffusivity=0.7 - x"}, "the diffusivity is negative at x = 0.705"},
      {{"equation.diffusivity=(0.7 - x) * u", "initial.u=1"},
       "the diffusivity is negative at x = 0.705"},
      {{"equation.diffusivity=u - x", "initial.u=0.5"}, "the diffusivity is negative at x = 0.505"},
      {{"equation.diffusivity=sqrt(0.7 - x)"}, "the diffusivity is not finite at x = 0.705"},
      {{"equation.capacity=x - 0.2"}, "the capacity is negative at x = 0.005"},
      {{"equation.storage=u * (0.3 - x)"}, "the storage has a negative capacity at x = 0.305"},
      {{"equation.storage=u + log(0.5 - x)"}, "the storage is not finite"},
      {{"equation.diffusivity=1", "equation.potential=x - u"},
       "the potential falls as u rises at x = 0.005"},
      {{"equation.capacity=exp(u * x)"}, "give its integral over u as the storage"},
      {{"equation={capacity=1, storage='u'}"}, "not both"},
      {{"equation.storage=u * t"}, "'t' cannot be used here"},
      {{"equation.g=u", "equation.potential=u + x"}, "a potential needs a diffusivity"},
      {{"equation.source=grad_x(u)"}, "in the diffusivity only"},
      {{"grid.stretch=s + sin(2 * pi * s)"}, "is not increasing at s = 0.28"},
      {{"grid.stretch=2 * s"}, "must be 0 at s = 0, and 1 at s = 1"},
      {{"grid.inside=x > 2"}, "the mask is empty"},
      {{"grid.geometry=spherical", "grid.lower=-1"}, "a radius cannot be negative"},
      {{"grid.geometry=spherical", "grid.cells=[4, 4]"}, "angles are not built"},
      {{"grid.geometry=cylindrical", "boundary.all=periodic"}, "a radius cannot be periodic"},
      {{"equation.capacity=2 + u^2", "time.integrator=etd-rk3"},
       "etd-rk3 is not built for a storage or a capacity"},
      {{"grid.inside=x < 0.5", "space.scale=1"}, "is not built for a mask"},
      {{dirichlet("rim", "0")}, "there is no rim"},
      {{"grid.inside=x < 0.5", "boundary.rim=periodic"}, "only a whole side"},
      {{"grid.inside=x < 0.5", dirichlet("rim", "log(-x)")}, "the value on rim is not finite"},
  };
  for (const auto& fault : faults)
    EXPECT_THAT(message_of<InputError>([&] { make_case(fault.first).make_solver(); }),
                testing::HasSubstr(fault.second));
}

TEST(MediumFaults, ThatShowLaterEndTheRun) {
  const std::vector<std::pair<Settings, std::string>> faults{
      {{"equation.diffusivity=1.5 - x - t", "initial.u=x"}, "the diffusivity is negative at x = "},
      {{"equation.storage=min(u, 1)", "equation.g=u", inflow("x_lower", "2")},
       "a closed domain may be full"},
      {{"equation.diffusivity=1 + x", "initial.u=x", "time.integrator=ssp-erk3", "time.step=0.01"},
       "diverged"},
      {{"equation.diffusivity=1 + x", inflow("x_lower", "1"), "time.end=steady"},
       "no steady state"},
  };
  for (const auto& fault : faults)
    EXPECT_THAT(message_of<SolveError>([&] { solve(fault.first); }),
                testing::HasSubstr(fault.second));
}

TEST(MediumFaults, ThatAreHardToSolveRestartBitForBit) {
  for (const char* name :
       {"stuck/equilibrium-at-a-wall", "stuck/latent-heat-as-a-step", "stuck/perched-under-a-limit",
        "stuck/saturated-column-drains", "stuck/singular-p-laplacian", "stuck/two-phase-balances",
        "stuck/unix-time", "wrong/drop-spreads", "wrong/electrode", "wrong/extinction-regrows",
        "wrong/segregation-overfills"}) {
    const io::Case the_case =
        io::load_case(fmt::format(ETDWENO_TEST_FOLDER "/faults/{}.toml", name), {"grid.cells=30"});
    const auto advance = [&](Solver& solver) {
      for (int step = 0; step < 4; ++step) solver.step(the_case.problem.end);
    };
    Solver whole = the_case.make_solver();
    advance(whole);
    Solver resumed = the_case.make_solver();
    resumed.restore(whole.state());
    advance(whole);
    advance(resumed);
    EXPECT_EQ(resumed.state().values, whole.state().values) << name;
  }
}

TEST(MediumFaults, ThatMayBeMeantGiveWarnings) {
  const std::vector<std::pair<Settings, std::string>> doubts{
      {{"equation.diffusivity=if(abs(x - 0.5) < 1e-3, 1e-9, 1)"},
       "the diffusivity or the storage has a feature narrower"},
      {{"grid.cells=[9, 9]", "boundary.x_lower=[{type='dirichlet', value=1, where='y > 2'}]"},
       "fits no face"},
      {{"grid.geometry=cylindrical", inflow("x_lower", "1")}, "on the axis"},
      {{"equation.diffusivity=1", "equation.potential=u - 3 * y", "grid.cells=[5, 20]",
        "boundary.all=periodic"},
       "the potential differs by 3 between two periodic sides"},
      {{"grid.inside=x < 2", dirichlet("rim", "1")}, "fits no face"},
      {{"equation.capacity=2", "equation.flux=u", "initial.u=0.5", "equation.bounds=[0, 0.6]",
        "time.end=0.2"},
       "was moved to keep the bounds"},
  };
  for (const auto& [settings, words] : doubts)
    EXPECT_THAT(solve(settings).statistics.warnings, testing::Contains(testing::HasSubstr(words)));
}

}  // namespace
}  // namespace etdweno::test

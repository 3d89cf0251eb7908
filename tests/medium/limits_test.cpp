// A side with limits, against the steady states that it must reach.
#include "support/cases.hpp"

namespace etdweno::test {
namespace {

// A rod that is held at u = 0 on the right has u = u_wall (1 - x), and takes in u_wall.
double inflow_at_rest(const std::string& side) {
  const Solution rest = solve({"equation.diffusivity=1", dirichlet("x_upper", "0"),
                               "time.end=steady", "boundary.x_lower=" + side});
  for (int i = 0; i < 100; ++i) EXPECT_NEAR(rest.u[i], rest.u[0] * (99.5 - i) / 99.5, 1e-6) << side;
  return rest.u[0] / 0.995;
}

TEST(SideWithLimits, PassesWhatIsAskedUntilTheWallReachesOne) {
  EXPECT_NEAR(inflow_at_rest("{type='flux', value=1, limits=[-2, 2]}"), 1, 1e-6);
  EXPECT_NEAR(inflow_at_rest("{type='flux', value=5, limits=[-2, 2]}"), 2, 1e-6);
  EXPECT_NEAR(inflow_at_rest("{type='flux', value=-5, limits=[-2, 2]}"), -2, 1e-6);
  EXPECT_NEAR(inflow_at_rest("{type='flux', value='9 - u', limits=[-inf, 3]}"), 3, 1e-6);
}

TEST(SideWithLimits, NeverLetsInAtTheLowerOneButMaySeepAtTheUpper) {
  EXPECT_NEAR(inflow_at_rest("{type='flux', value=-5, limits=[1, 2]}"), 0, 1e-6);
  EXPECT_NEAR(inflow_at_rest("{type='flux', value=0, limits=[-inf, -1]}"), -1, 1e-6);
}

TEST(SideWithLimits, WorksOnAPartAndFromCpp) {
  io::Case plate = make_case({"grid.cells=[20, 4]", "equation.diffusivity=1",
                              dirichlet("x_upper", "0"), "time.end=steady"});
  plate.problem.boundary.lower[0] = Boundary().except(1.0, Boundary::flux(5.0).within(-2, 2));
  const Solution rest = solve_case(plate);
  for (int i = 0; i < 80; ++i) EXPECT_NEAR(rest.u[i], 2 * (19.5 - i % 20) / 20, 1e-5);
}

TEST(SideWithLimits, IsRefusedWhereItMeansNothing) {
  for (const auto& [settings, cause] : std::vector<std::pair<Settings, std::string>>{
           {{"equation.g=u", "boundary.x_lower={type='dirichlet', value=1, limits=[0, 1]}"},
            "only the type flux"},
           {{"equation.g=u", "boundary.x_lower={type='flux', value=1, limits=[1, 0]}"},
            "must be below the upper"},
           {{"equation.g=u", "boundary.x_lower={type='flux', value=1, limits=[1]}"}, "two entries"},
           {{"equation.flux=u", "boundary.x_lower={type='flux', value=1, limits=[0, 1]}"},
            "an equation that diffuses"}}) {
    const Settings& given = settings;
    EXPECT_NE(message_of<InputError>([&] { solve(given); }).find(cause), std::string::npos)
        << cause;
  }
}

}  // namespace
}  // namespace etdweno::test

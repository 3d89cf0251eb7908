// Integrals, probes and convolutions inside formulas.
#include <gmock/gmock.h>

#include "support/flows.hpp"

namespace etdweno::test {
namespace {

using ::testing::HasSubstr;

TEST(NonlocalTerms, LimitGrowthByTheTotal) {
  for (const char* integrator : {"auto", "esdirk"}) {
    const Solver solver =
        run_soundly({"equation.diffusivity=0.01", "equation.source=u * (1 - total)",
                     "integrals.total=u", "initial.u=0.1 * (1 + cos(pi * x))", "time.end=5",
                     fmt::format("time.integrator={}", integrator)});
    EXPECT_NEAR(solver.statistics().mass.current, 1 / (1 + 9 * std::exp(-5)), 1e-4) << integrator;
  }
}

TEST(NonlocalTerms, LetAProbeSteerASide) {
  // A thermostat: the inflow is 3 (2 - u) at the middle, and the far end is held at 0.
  const Solver solver = run_soundly({"equation.diffusivity=1", "probes.sensor=0.5",
                                     inflow("x_lower", "3 * (2 - sensor)"),
                                     dirichlet("x_upper", "0"), "time.end=steady"});
  EXPECT_NEAR(solver.flow_rates().at("x_lower"), 2.4, 1e-4);
}

TEST(NonlocalTerms, ShowTheirPulsesToTheSteps) {
  const Solver solver =
      run_soundly({"equation.source=100 * dose", "integrals.dose=5 < t < 5.01", "time.end=10"});
  EXPECT_NEAR(solver.statistics().mass.current, 1, 1e-9);
}

TEST(NonlocalTerms, GatherASwarmWhoseEnergyFalls) {
  for (const char* start : {"0.25 * (abs(x) < 2)", "(0.5 < abs(x) < 1)"}) {
    const io::Case swarm = make_case(
        {"grid={lower=-3, upper=3, cells=120}", "equation.diffusivity=u",
         "equation.potential=2 * u + convolve(x^2 / 2, u)", fmt::format("initial.u={}", start),
         "integrals.energy=u^2 + u * convolve(x^2 / 2, u) / 2", "time.end=steady",
         "exact.u=max((3 / 8)^(2 / 3) - x^2 / 4, 0)"});
    Solver solver = swarm.make_solver();
    for (double energy = HUGE_VAL; !solver.finished(); solver.step(HUGE_VAL)) {
      const double before = std::exchange(energy, swarm.watch.values(solver)[0]);
      ASSERT_LE(energy, before + 1e-12) << solver.time();
      ASSERT_LT(solver.statistics().steps, 3000);
    }
    EXPECT_EQ(solver.statistics().warnings, std::vector<std::string>{});
    EXPECT_LT(swarm.errors_of(solver).linf, 2e-3);
  }
}

// u = t cos(2 pi x) on a ring. A Gaussian kernel damps that mode by exp(-pi^2 w^2).
TEST(NonlocalTerms, AreOfOrderTwoInADrift) {
  const auto ring = [](int cells) {
    return make_case({fmt::format("grid.cells={}", cells), "boundary.x=periodic",
                      "equation.diffusivity=1", "time.tolerance=1e-8",
                      "parameters={w=0.1, damped='exp(-(pi * w)^2)'}", "space.order=2",
                      "equation.potential=u - convolve(exp(-(x / w)^2) / (w * sqrt(pi)), u) / 2",
                      "equation.source=cos(2 * pi * x) * (1 + 4 * pi^2 * t * (1 - damped / 2))",
                      "exact.u=t * cos(2 * pi * x)"});
  };
  EXPECT_GT(observed_order(ring, 20), 1.9);
}

// The kernels of the test below, the first of which has few entries.
double lopsided(bool narrow, const std::array<double, 3>& r) {
  const double squares = r[0] * r[0] + r[1] * r[1] + r[2] * r[2];
  return (1 + r[0] + 2 * r[1] - r[2]) * (narrow ? (squares < 0.02 ? 1 : 0) : std::exp(-squares));
}

double plain_convolution(const Grid& grid, const Values& u, bool narrow, bool periodic, int cell) {
  const auto centre = [&](int n, std::size_t d) {
    for (std::size_t e = 0; e < d; ++e) n /= grid.cells[e];
    return grid.centre(static_cast<int>(d), n % grid.cells[d]);
  };
  double sum = 0;
  for (int n = 0; n < static_cast<int>(u.size()); ++n) {
    std::array<double, 3> offset{};
    for (std::size_t d = 0; d < grid.cells.size(); ++d) offset[d] = centre(cell, d) - centre(n, d);
    if (periodic) offset[0] -= std::round(offset[0]);
    if (!std::isnan(u[n]))
      sum += lopsided(narrow, offset) * u[n] * u[n] / static_cast<double>(u.size());
  }
  return sum;
}

TEST(Convolutions, AreThePlainSumInEveryCell) {
  const std::vector<std::array<std::string, 3>> grids{
      {"[1101]", "x", "x^2"},
      {"[25, 18]", "x + 2 * y", "x^2 + y^2"},
      {"[9, 11, 10]", "x + 2 * y - z", "x^2 + y^2 + z^2"}};
  for (const auto& [cells, slope, squares] : grids) {
    for (int kind = 0; kind < 4; ++kind) {
      const bool narrow = kind % 2 == 0;
      const bool periodic = kind >= 2;
      // One step of Euler's method of length 1 adds the source itself.
      const io::Case the_case =
          make_case({"grid.cells=" + cells, "initial.u=sin(9 * (" + slope + "))",
                     periodic ? "boundary.x=periodic" : "grid.inside=x < 0.8",
                     fmt::format("equation.source=convolve((1 + {0}) * {1}, u^2)", slope,
                                 narrow ? "(" + squares + " < 0.02)" : "exp(-(" + squares + "))"),
                     "time={end=1e-6, step=1e-6, integrator='etd1'}"});
      Solver solver = the_case.make_solver();
      const Values before = solver.values();
      solver.run();
      const Values after = solver.values();
      for (int n = 0; n < static_cast<int>(before.size()); n += 7) {
        if (std::isnan(before[n])) continue;
        ASSERT_NEAR((after[n] - before[n]) / 1e-6,
                    plain_convolution(the_case.problem.grid, before, narrow, periodic, n), 1e-8)
            << cells << " " << kind << " " << n;
      }
    }
  }
}

TEST(Convolutions, TakeAKernelWithAPole) {
  // The logarithmic potential of a disc of radius a and density 1 is a^2 (1 - 2 log a) / 4 at its
  // centre.
  const io::Case disc =
      make_case({"grid={lower=-1, upper=1, cells=[81, 81]}",
                 "initial.u=clamp((0.5 - hypot(x, y)) * 40.5 + 0.5, 0, 1)",
                 "probes.middle={at=[0, 0], value='convolve(-log(hypot(x, y)) / (2 * pi), u)'}"});
  const Solver solver = disc.make_solver();
  EXPECT_NEAR(disc.watch.values(solver)[0], (1 + 2 * std::log(2)) / 16, 1e-4);
  EXPECT_EQ(solver.statistics().scheme, "finite differences");  // to look changes no scheme
}

TEST(Convolutions, TakeAStrongPole) {
  const auto in_the_middle = [](const std::string& kernel, const std::string& cells = "41") {
    const io::Case line =
        make_case({"grid={lower=-1, upper=1, cells=" + cells + "}",
                   "probes.middle={at=0, value='convolve(" + kernel + ", 1 + x)'}"});
    return line.watch.values(line.make_solver())[0];
  };
  EXPECT_NEAR(in_the_middle("abs(x)^-0.9"), 20, 0.2);
  EXPECT_NEAR(in_the_middle("1 / x", "401"), -2, 0.01);  // the principal value
  EXPECT_THAT(message_of<InputError>([&] { in_the_middle("1 / abs(x)"); }),
              HasSubstr("has no integral"));
}

TEST(Convolutions, WarnOfAKernelThatIsNarrowerThanACell) {
  const auto warnings = [](const std::string& kernel) {
    return make_case({"grid.cells=40", "integrals.a=convolve(" + kernel + ", u)"})
        .make_solver()
        .statistics()
        .warnings;
  };
  EXPECT_THAT(warnings("exp(-abs(x) / 0.003)"), ::testing::ElementsAre(HasSubstr("kernel")));
  for (const char* kernel : {"exp(-abs(x) / 0.05)", "abs(x)", "x^2", "log(abs(x))", "x", "1"})
    EXPECT_EQ(warnings(kernel).size(), 0U) << kernel;
}

TEST(NonlocalTerms, LeaveOlderNamesTheirMeaning) {
  const Solver solver =
      run_soundly({"integrals={e='u', gamma='1', convolve='2', sech='3'}", "parameters.K0=4",
                   "equation.source=e + gamma + convolve + sech + k0 + gamma(4)"});
  EXPECT_NEAR(solver.statistics().mass.current, M_E + 16, 1e-9);
}

TEST(NonlocalTerms, AreRefusedByName) {
  const std::vector<std::pair<Settings, std::string>> faults{
      {{"equation.source=convolve(u, x)"}, "the kernel of convolve, which comes first"},
      {{"equation.source=convolve(u)"}, "takes a kernel and what it weighs"},
      {{"equation.source=convolve(log(x), u)"}, "the kernel of a convolution is not finite"},
      {{"equation.source=convolve(1, u)", "grid.stretch=s^2"},
       "not built for a stretched or radial grid"},
      {{"equation.storage=u * total", "integrals.total=u"},
       "total depends on the solution elsewhere"},
      {{"integrals={a='b', b='a'}"}, "defined in terms of itself"},
      {{"equation.source=rough", "integrals.rough=grad_x(u)^2"}, "gradients are not built"},
      {{"equation.source=p", "probes.p=7"}, "outside the domain"},
      {{"equation.source=totl", "integrals.total=u"}, "did you mean 'total'"}};
  for (const auto& [settings, message] : faults)
    EXPECT_THAT(refusal_of(settings), HasSubstr(message));
}

}  // namespace
}  // namespace etdweno::test

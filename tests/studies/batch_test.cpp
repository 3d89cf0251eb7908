// Batches and ensembles, against single runs and exact solutions.
#include <gmock/gmock.h>

#include "io/run/ensemble.hpp"
#include "support/cases.hpp"

namespace etdweno::test {
namespace {

io::Ensemble solve_all(const Settings& settings, const io::MemberValues& values) {
  return io::solve_ensemble(make_case(settings + Settings{"output.count=2"}), values,
                            [](std::size_t /*done*/) { return false; });
}

std::vector<double> last_of(const io::Ensemble& all, const std::vector<double>& series,
                            std::size_t member) {
  const auto width =
      static_cast<std::ptrdiff_t>(series.size() / all.members.size() / all.times.size());
  const auto end =
      series.begin() + width * static_cast<std::ptrdiff_t>((member + 1) * all.times.size());
  return {end - width, end};
}

// In every cell, and in each probe, integral, front and flow.
void expect_as_alone(const Settings& settings, const io::MemberValues& values,
                     const io::Ensemble& all, double tolerance) {
  for (std::size_t member = 0; member < all.members.size(); ++member) {
    Settings own = settings;
    for (const auto& [name, each] : values)
      own.push_back(fmt::format("parameters.{}={}", name, each[member]));
    const io::Case the_case = make_case(own);
    Solver solver = the_case.make_solver();
    solver.run();
    EXPECT_LT(largest_gap(last_of(all, all.values, member), solver.values()),
              tolerance * (solver.statistics().max - solver.statistics().min))
        << member;
    const std::vector<double> row = io::final_values(the_case, solver);
    for (std::size_t n = 0; n < row.size(); ++n)
      EXPECT_NEAR(last_of(all, all.rows, member)[n], row[n], tolerance * std::abs(row[n]) + 1e-12)
          << member << ", column " << n;
  }
}

std::size_t count_batched(const io::Ensemble& all) {
  return std::count_if(all.members.begin(), all.members.end(),
                       [](const auto& member) { return member.batched; });
}

TEST(Ensembles, LoseNoPulseWhoseTimeIsAParameter) {
  for (const char* pulse :
       {"1e4 * (on < t < on + 1e-4)", "exp(-((t - on) / 1e-4)^2) / (1e-4 * sqrt(pi))"}) {
    const io::Ensemble all =
        solve_all({"parameters.on=0.5", "grid.cells=8", "initial.u=1 + x",
                   "equation.diffusivity=100", fmt::format("equation.source={}", pulse)},
                  {{"on", {0.11, 0.23, 0.37, 0.41, 0.59, 0.67, 0.73, 0.89}}});
    for (std::size_t member = 0; member < all.members.size(); ++member)
      EXPECT_NEAR(last_of(all, all.values, member)[0], 2.5, 1e-2) << pulse << ", " << member;
  }
}

TEST(Ensembles, GiveEachMemberItsOwnResultsAndFlows) {
  const Settings wetting{"parameters={K=1, q=1}",
                         "grid.cells=30",
                         "initial.u=0.1",
                         "equation={storage='u + u^2', diffusivity='K * (0.1 + u)', "
                         "source={feed='q * x', leak='-K * u'}}",
                         "boundary.x_lower={type='flux', value={rain='4 * q * (t < 0.6)', "
                         "sun='-0.5'}, limits=[0, 1.2]}",
                         dirichlet("x_upper", "0.1 * K"),
                         "probes={p=0.3, flux={at=0.5, value='K * grad_x(u)'}}",
                         "integrals.square=u^2",
                         "fronts.edge.level=0.3",
                         "time.tolerance=1e-5"};
  const io::MemberValues values{{"K", {0.5, 0.7, 1, 1.2, 1.5, 0.9}},
                                {"q", {1, 2, 1.5, 0.8, 3, 1.1}}};
  const io::Ensemble all = solve_all(wetting, values);
  EXPECT_EQ(count_batched(all), 5) << all.why_single;
  expect_as_alone(wetting, values, all, 2e-3);
}

// One mode decays at each member's own rate, which none of the others may set the error of.
TEST(Ensembles, HoldMembersOfAnySizeToTheirOwnTolerance) {
  const Settings mode{"parameters={D=1, A=1}", "equation.g=D * u", "initial.u=A * cos(pi * x)",
                      "grid.cells=20", "time.end=0.2"};
  io::MemberValues values;
  for (int n = 0; n < 12; ++n) {
    values["D"].push_back(0.5 + 0.1 * n);
    values["A"].push_back(n % 2 == 0 ? 1 : 1e-9);
  }
  const io::Ensemble all = solve_all(mode, values);
  EXPECT_GE(count_batched(all), 10) << all.why_single;
  for (std::size_t n = 0; n < 12; ++n) {
    const double peak = values["A"][n] * std::exp(-values["D"][n] * M_PI * M_PI * 0.2);
    const std::vector<double> u = last_of(all, all.values, n);
    for (int i = 0; i < 20; ++i)
      EXPECT_NEAR(u[i], peak * std::cos(M_PI * (i + 0.5) / 20), 3e-3 * peak) << n;
  }
}

TEST(Ensembles, KeepEachMembersBoundsAndMassAtAFront) {
  const Settings gas{"parameters.D=1", "equation={g='D * u^2', bounds=[0, inf]}",
                     "grid={lower=-8, upper=8, cells=100}", "initial.u=max(1 - x^2 / 12, 0)"};
  const io::MemberValues values{{"D", {0.5, 0.8, 1, 1.5, 2, 2.5}}};
  const io::Ensemble all = solve_all(gas, values);
  EXPECT_EQ(count_batched(all), 5) << all.why_single;
  expect_as_alone(gas, values, all, 5e-3);
  for (std::size_t n = 0; n < 6; ++n) EXPECT_NEAR(last_of(all, all.rows, n)[1], all.rows[1], 1e-9);
}

TEST(Ensembles, AMemberThatFailsOrCrawlsLeavesItsBatch) {
  const Settings driven{"parameters={w=3, D=1}", "equation={capacity=1, diffusivity='D'}",
                        "grid.cells=16", dirichlet("x_lower", "sin(w * t)"), "time.tolerance=1e-4"};
  io::MemberValues values{{"w", std::vector<double>(20, 3)}, {"D", std::vector<double>(20, 1)}};
  values["w"][3] = 150;
  values["D"][16] = -1;
  const io::Ensemble all = solve_all(driven, values);
  EXPECT_EQ(all.members[16].status, "refused");
  EXPECT_THAT(all.members[16].message, ::testing::HasSubstr("negative"));
  EXPECT_TRUE(std::isnan(last_of(all, all.values, 16)[0]));
  EXPECT_FALSE(all.members[3].batched);
  EXPECT_GE(count_batched(all), 8);
  for (std::size_t n = 0; n < 20; ++n) {
    if (n == 3 || n == 16) continue;
    EXPECT_EQ(all.members[n].status, "solved");
    EXPECT_LT(4 * all.members[n].steps, all.members[3].steps) << n;
  }
}

TEST(Ensembles, RunAloneWhatNoBatchIsBuiltFor) {
  const Settings plane{"parameters.D=1", "equation.g=D * u", "initial.u=x * y", "grid.cells=[8, 8]",
                       "time={end=0.01, step=0.001}"};
  const io::MemberValues values{{"D", {1, 2, 3, 4, 5, 6}}};
  const io::Ensemble all = solve_all(plane, values);
  EXPECT_THAT(all.why_single, ::testing::HasSubstr("two or three dimensions"));
  expect_as_alone(plane, values, all, 1e-9);
  EXPECT_THAT(message_of<InputError>([&] {
                solve_all(plane, {{"E", {1}}});
              }),
              ::testing::HasSubstr("no parameter 'E'"));
}

}  // namespace
}  // namespace etdweno::test

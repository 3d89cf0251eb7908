// Tables and fields in formulas. tests/command/test_data.py has those that come from files.
#include <gmock/gmock.h>

#include "formula/lookup.hpp"
#include "solver/places_read.hpp"
#include "support/media.hpp"

namespace etdweno::test {
namespace {

TEST(Tables, InterpolateAsAsked) {
  const auto values = [](const char* interpolation) {
    return solve(
               {fmt::format("data.f={{table=[[0, 0], [1, 0], [2, 1], [4, 1]], interpolation='{}'}}",
                            interpolation),
                "grid={lower=0, upper=4, cells=8}", "initial.u=f(x)", "time.end=0"})
        .u;
  };
  EXPECT_THAT(values("linear"), testing::ElementsAre(0, 0, 0.25, 0.75, 1, 1, 1, 1));
  EXPECT_THAT(values("previous"), testing::ElementsAre(0, 0, 0, 0, 1, 1, 1, 1));
  // Flat at both ends of the rise, so it is 3 s^2 - 2 s^3.
  EXPECT_THAT(values("pchip"), testing::ElementsAre(0, 0, 0.15625, 0.84375, 1, 1, 1, 1));
}

TEST(Tables, StepsLandOnTheirJumps) {
  const Settings rain{
      "data.rain={table=[[0, 0], [700, 5], [700.001, 0], [900, 1e-3], [901, 0], [1000, 0]], "
      "interpolation='previous'}",
      "equation.source=rain(t)", "equation.diffusivity=u", "time.end=1000"};
  for (const Settings& medium : {Settings{}, Settings{"equation.capacity=1 + x"}})
    EXPECT_NEAR(solve_soundly(make_case(rain + medium)).statistics.mass.current, 0.006, 1e-10);
}

TEST(Tables, OfUServeAsLaws) {
  const Settings heating{"data.heat={table=[[0, 1], [4, 5]]}", "equation.source=4", "exact.u=2"};
  EXPECT_LT(solve_soundly(make_case(heating + Settings{"equation.capacity=heat(u)"})).errors.linf,
            1e-9);
}

TEST(Tables, WarnWhenAskedBeyondTheirRange) {
  const auto warnings = [](const std::string& source) {
    return solve({"data.f={table=[[0, 1], [0.5, 2]]}", "equation.source=" + source})
        .statistics.warnings;
  };
  for (const char* beyond : {"f(t)", "f(x)", "f(u)"})
    EXPECT_THAT(warnings(beyond), testing::Contains(testing::HasSubstr("beyond"))) << beyond;
  EXPECT_THAT(warnings("f(t / 2) + f(x / 2)"), testing::IsEmpty());
}

TEST(Data, FaultsAreNamed) {
  const std::vector<std::pair<Settings, std::string>> faults{
      {{"data.f={table=[[0, 1], [2, 2], [1, 3]]}"}, "row 3: the table is out of order"},
      {{"data.f={table=[[0, 1]]}"}, "two rows"},
      {{"data.f={table=[[0, 1], [1, 2, 3]]}"}, "two finite numbers"},
      {{"data.f={table=[[0, 1], [1, 2]], interpolation='cubic'}"}, "pchip"},
      {{"data.f={table=[[0, 1], [1, 2]]}", "equation.source=f"}, "f("},
      {{"data.sin={random=1}"}, "this name is taken"},
      {{"data.f={field='absent.npy'}"}, "absent.npy"},
  };
  for (const auto& fault : faults)
    EXPECT_THAT(message_of<InputError>([&] { make_case(fault.first); }),
                testing::HasSubstr(fault.second));
}

TEST(Data, APartOfAFieldKeepsItsValuesWhereTheSolverReadsThem) {
  const Settings settings{"grid.cells=[200, 160]", "data.k={random=3, cells=[90, 310]}"};
  const io::Case whole = make_case(settings);
  const Grid& grid = whole.problem.grid;
  const auto stretches = detail::places_read(grid, {{100, 40, 0}, {50, 40, 1}});
  const io::Case part = make_case(settings);
  part.data.at("k")->keep_only(stretches, "a checksum");
  const std::vector<double>& all = whole.data.at("k")->numbers();
  const std::vector<double>& kept = part.data.at("k")->numbers();
  EXPECT_LT(kept.size(), all.size() / 4);
  std::array<std::vector<double>, 2> places;
  for (int d = 0; d < 2; ++d) {
    for (const detail::Span stretch : stretches.at(d)) {
      const detail::Span inside = stretch.within({-0.1, 1.1});
      for (int n = 0; n <= 30; ++n) places.at(d).push_back(inside.low + inside.width() * n / 30);
    }
  }
  for (const double x : places[0]) {
    for (const double y : places[1])
      ASSERT_EQ(formula::look_up_field(kept.data(), x, y, 0),
                formula::look_up_field(all.data(), x, y, 0));
  }
}

}  // namespace
}  // namespace etdweno::test

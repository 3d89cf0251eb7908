// Systems with known answers, on default settings.
#include "support/fields.hpp"
#include "yardstick/gray_scott.hpp"

namespace etdweno::test {
namespace {

TEST(SlowSystems, SuAndOlsonsWave) {
  using Table = std::array<std::array<double, 3>, 2>;
  for (const auto& [end, table] :
       {std::pair{1, Table{{{0.55182, 0.26564, 0.08147}, {0.32030, 0.13563, 0.03539}}}},
        std::pair{10, Table{{{0.79420, 0.62353, 0.40703}, {0.78318, 0.60461, 0.38320}}}}}) {
    const io::Case wave =
        field_case("su-olson", {fmt::format("time.end={}", end), "grid.cells=1600"});
    const Fieldwise solution = solve_fields(wave);
    for (int n = 0; n < 6; ++n)
      EXPECT_NEAR(
          value_at(wave.problem.grid, solution.values[n / 3], std::array{0.0, 1.0, 2.5}.at(n % 3)),
          table.at(n / 3).at(n % 3), 2e-4)
          << end << " " << n;
  }
}

TEST(SlowSystems, MarshakWaveWithTwoTemperatures) {
  for (const int cells : {190, 200, 310}) {
    const io::Case wave =
        io::load_case("marshak-two-temperatures", {fmt::format("grid.cells={}", cells)});
    const Fieldwise solution = solve_fields(wave);
    const Values& matter = solution.values[1];
    EXPECT_NEAR(value_at(wave.problem.grid, matter, 0.1) / 1.044, 1, 0.02);
    EXPECT_NEAR(value_at(wave.problem.grid, matter, 0.3) / 0.865, 1, 0.02);
    const auto hot = std::count_if(matter.begin(), matter.end(), [](double t) { return t > 0.3; });
    EXPECT_NEAR(static_cast<double>(hot) / cells / 0.45, 1, 0.02);
    EXPECT_GT(solution.lowest_ever, 0);
    EXPECT_NEAR(solution.mass(0).sources, -solution.mass(1).sources, 1e-13);
  }
}

TEST(SlowSystems, ChemotaxisComesToRest) {
  // As a potential, the rest state is exact on any grid.
  const Settings as_potential{
      "fields.u={diffusivity='u', potential='log(u) - v', initial='20 + cos(pi * x)'}"};
  for (const bool exact : {false, true}) {
    const Fieldwise rest =
        solve_fields(field_case("chemotaxis-at-rest", exact ? as_potential : Settings{}));

    const Values& u = rest.values[0];
    const Values& v = rest.values[1];
    EXPECT_TRUE(rest.statistics.steady_from);
    EXPECT_NEAR(rest.mass(0).current, 20, 1e-11);
    EXPECT_TRUE(std::is_sorted(u.rbegin(), u.rend()));
    EXPECT_GT(u[0], 100);
    for (std::size_t i = 0; i < u.size(); ++i)
      EXPECT_NEAR(u[i] / u[0] * std::exp(v[0] - v[i]), 1, exact ? 1e-7 : 3e-3);
  }
}

TEST(SlowSystems, TheFastestDecayOfAChainDoesNotSetTheStep) {
  for (const std::string integrator : {"auto", "etd-rk3"}) {
    const Fieldwise slow = solve_fields(
        field_case("decay-chain", {"parameters.k3=10", "time.integrator=" + integrator}));
    const Fieldwise fast =
        solve_fields(field_case("decay-chain", {"time.integrator=" + integrator}));
    for (int n = 0; n < 3; ++n)
      EXPECT_LT(fast.errors[n].linf, 1.5e-3 * fast.statistics.fields[n].max) << integrator << n;
    EXPECT_LT(fast.statistics.steps, 1.5 * slow.statistics.steps) << integrator;
  }
}

TEST(SlowSystems, GrayScottAgreesWithFouriersMethod) {
  const Fieldwise spots = solve_fields(io::load_case("gray-scott"));
  const auto right = bench::gray_scott_by_fourier(256, 2000, 1000);
  for (int n = 0; n < 2; ++n) {
    EXPECT_LT(mean_gap(spots.values[n], right.at(n)), 1e-3);
    EXPECT_LT(largest_gap(spots.values[n], right.at(n)), 3e-2);
  }
}

// The case's one equation as the table of a field u, beside another case's as v.
io::Case side_by_side(const io::Case& first, const io::Case& second) {
  io::Case both = first;
  both.problem = {};
  both.problem.grid = first.problem.grid;
  both.problem.start = first.problem.start;
  both.problem.end = first.problem.end;
  both.fields = {{"u"}, {"v"}};
  for (const Problem* one : {&first.problem, &second.problem}) {
    both.problem.fields.push_back({both.fields[both.problem.fields.size()].name, one->g,
                                   one->diffusivity, one->flux, one->source, one->storage,
                                   one->capacity, one->potential, one->bounds, one->boundary,
                                   one->initial});
  }
  return both;
}

TEST(SlowSystems, UncoupledFieldsGiveWhatEachGivesAlone) {
  for (const auto& [a, b] : {std::pair{"marshak", "stefan"},
                             {"barenblatt-1d", "marshak"},
                             {"stefan", "battery-particle"}}) {
    const Settings shared = defaults() + Settings{"grid={lower=0, upper=6, cells=400}",
                                                  "time.start=1", "time.end=2", "output={}"};
    const std::array alone{io::load_case(a, shared), io::load_case(b, shared)};
    const Fieldwise both = solve_fields(side_by_side(alone[0], alone[1]));
    for (int n = 0; n < 2; ++n) {
      const Solution own = solve_case(alone.at(n));
      EXPECT_LT(mean_gap(both.values[n], own.u), 1e-3 * (own.statistics.max - own.statistics.min))
          << a << " " << b << " " << n;
    }
  }
}

TEST(SlowSystems, CrossDiffusionWithAnEllipticFieldHasOrderTwo) {
  for (const std::string shape : {"grid.stretch=s", "grid.stretch=s * (2 + s) / 3"}) {
    const Fieldwise coarse = solve_fields(field_case("manufactured", {shape, "grid.cells=12"}));
    const Fieldwise fine = solve_fields(field_case("manufactured", {shape, "grid.cells=24"}));
    for (int n = 0; n < 3; ++n)
      EXPECT_GT(std::log2(coarse.errors[n].l1 / fine.errors[n].l1), 1.8) << shape << n;
  }
}

TEST(SlowSystems, SmoothDiffusivitiesAndPotentialsOfOtherFieldsKeepTheSchemesOrder) {
  const std::string fields = R"toml(
    u = { g = "u * v", source = "Ut - (V * (2 - U) + U * (2 - V) + 2 * Ut * Vt)", initial = "U", exact = "U", boundary.x = "periodic" }
    p = { storage = 0, diffusivity = "u", source = "v - p - (U * (2 - V) + Ut * Vt)", exact = "V", boundary.x = "periodic" }
    v = { source = "Vt + p - v", initial = "V", exact = "V" })toml";
  const Settings waves{
      "parameters={U='2 + sin(x + t)', V='2 + cos(x + t)', Ut='cos(x + t)', Vt='-sin(x + t)'}",
      "grid.upper=2 * pi", "time.end=0.2", "time.tolerance=1e-11"};
  for (const int order : {4, 6}) {
    const Settings settings = waves + Settings{fmt::format("space.order={}", order)};
    const Fieldwise coarse = solve_fields(system_of(fields, settings + Settings{"grid.cells=32"}));
    const Fieldwise fine = solve_fields(system_of(fields, settings + Settings{"grid.cells=64"}));
    for (int n = 0; n < 3; ++n)
      EXPECT_GT(std::log2(coarse.errors[n].l1 / fine.errors[n].l1), order - 0.3)
          << order << " " << n;
  }
}

}  // namespace
}  // namespace etdweno::test

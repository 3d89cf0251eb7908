// Views in and out, and the public right-hand side and Jacobian.
#include "support/views.hpp"

#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include <etdweno/discretisation.hpp>
#include <random>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

std::vector<double> rate_at(Discretisation& scheme, double t, const std::vector<double>& u) {
  const Vector both = to_device(u);
  scheme.right_hand_side(t, both, both);
  return values_of(both);
}

template <class Layout>
void expect_round_trip() {
  const io::Case cube = make_case({"grid.cells=[5, 4, 3]", "initial.u=x + 10 * y + 100 * z",
                                   "equation.g=u^2 / 1e4", "time.end=0.1"});
  const Kokkos::View<double***, Layout> view("view", 5, 4, 3);
  cube.make_solver().copy_values_to(view);
  EXPECT_DOUBLE_EQ(on_host(view)(3, 1, 2), 0.7 + 3.75 + 250.0 / 3);

  Problem problem = cube.problem;
  problem.initial = {};
  problem.initial_view = view;
  Solver solver(problem);
  solver.run();
  EXPECT_EQ(solver.values(), solve_case(cube).u);
}

TEST(Views, OfEitherLayoutGoInAndOut) {
  expect_round_trip<Kokkos::LayoutLeft>();
  expect_round_trip<Kokkos::LayoutRight>();
}

TEST(Views, MayBeSlicesOrFlat) {
  const Solver plate = make_case({"grid.cells=[5, 4]", "initial.u=x + 10 * y"}).make_solver();
  const Kokkos::View<double***> frames("frames", 5, 2, 4);
  plate.copy_values_to(Kokkos::subview(frames, Kokkos::ALL, 1, Kokkos::ALL));
  EXPECT_DOUBLE_EQ(on_host(frames)(3, 1, 1), 0.7 + 3.75);
  EXPECT_EQ(on_host(frames)(3, 0, 1), 0);
  const Kokkos::View<double**, Kokkos::LayoutRight> columns("columns", 20, 3);
  plate.copy_values_to(Kokkos::subview(columns, Kokkos::ALL, 2));
  EXPECT_DOUBLE_EQ(on_host(columns)(8, 2), 0.7 + 3.75);
}

TEST(Views, ThatDoNotFitAreRefused) {
  io::Case plate = make_case({"grid.cells=[5, 4]"});
  const Kokkos::View<double**> turned("turned", 4, 5);
  EXPECT_EQ(message_of<InputError>([&] { plate.make_solver().copy_values_to(turned); }),
            "the view has 4 x 5 entries, but the block has 5 x 4 cells, x first");
  plate.problem.initial_view = turned;
  EXPECT_THAT(message_of<InputError>([&] { validate(plate.problem); }),
              testing::HasSubstr("either"));
}

// Linear weights: WENO's fall back to low order where an extremum lies exactly on a face.
TEST(PublicRightHandSide, MatchesTheEquationOnASmoothSolution) {
  const io::Case wave =
      make_case({"grid.cells=64", "boundary.x=periodic", "equation.g=u^2", "equation.flux=3 * u",
                 "equation.source=t * u", "initial.u=2 + sin(2 * pi * x)", "space.weights=linear"});
  Discretisation scheme(wave.problem, wave.options);
  const std::vector<double> u = wave.make_solver().values();
  const std::vector<double> rate = rate_at(scheme, 0.5, u);
  for (int i = 0; i < 64; ++i) {
    const double slope = 2 * M_PI * std::cos(2 * M_PI * (i + 0.5) / 64);
    const double curvature = -4 * M_PI * M_PI * (u[i] - 2);
    EXPECT_NEAR(rate[i], 2 * (slope * slope + u[i] * curvature) - 3 * slope + 0.5 * u[i], 1e-3);
  }
}

void expect_product_matches_differences(Discretisation& scheme, const std::vector<double>& u) {
  const Discretisation::Matrix& matrix = scheme.jacobian(0.3, to_device(u));
  ASSERT_EQ(matrix.numRows(), u.size());
  ASSERT_EQ(matrix.numCols(), u.size());
  const auto starts = on_host(matrix.graph.row_map);
  const auto columns = on_host(matrix.graph.entries);
  const auto values = on_host(matrix.values);

  std::mt19937 random(7);
  std::vector<double> direction(u.size());
  for (double& entry : direction) entry = std::uniform_real_distribution(-1.0, 1.0)(random);
  constexpr double step = 1e-6;
  const auto moved = [&](double by) {
    std::vector<double> y = u;
    for (std::size_t i = 0; i < y.size(); ++i) y[i] += by * direction[i];
    return rate_at(scheme, 0.3, y);
  };
  const std::vector<double> ahead = moved(step);
  const std::vector<double> behind = moved(-step);
  const Vector both = to_device(direction);
  scheme.jacobian_product(0.3, to_device(u), both, both);
  const std::vector<double> matrix_free = values_of(both);
  for (std::size_t row = 0; row < u.size(); ++row) {
    double product = 0;
    double size = 0;
    for (std::size_t entry = starts(row); entry < starts(row + 1); ++entry) {
      ASSERT_TRUE(entry == starts(row) || columns(entry) > columns(entry - 1));
      product += values(entry) * direction.at(columns(entry));
      size += std::abs(values(entry));
    }
    ASSERT_NEAR(product, (ahead[row] - behind[row]) / (2 * step), 1e-6 * size) << "row " << row;
    ASSERT_NEAR(product, matrix_free[row], 1e-6 * size) << "row " << row;
  }
}

void expect_jacobian_matches_differences(const Settings& settings) {
  SCOPED_TRACE(fmt::format("{}", fmt::join(settings, "; ")));
  const Settings common{"space.weights=linear", "equation.source=x * t - u^3"};
  // The initial data span every u that follows.
  const io::Case the_case =
      make_case(settings + common + Settings{"initial.u=if(x < 0.5, 0.3, 3)"});
  Discretisation scheme(the_case.problem, the_case.options);
  const std::vector<double> u =
      make_case(settings +
                Settings{"initial.u=1 + 0.31 * x + 0.23 * x^2 + " +
                         std::string(the_case.problem.grid.cells.size() == 1
                                         ? "0"
                                         : (the_case.problem.grid.cells.size() == 2
                                                ? "0.37 * y^2 + 0.2 * y"
                                                : "0.37 * y^2 + 0.2 * y + 0.17 * z^2 + 0.3 * z"))})
          .make_solver()
          .values();
  expect_product_matches_differences(scheme, u);
}

TEST(PublicJacobian, AgreesWithDifferencesOfTheRightHandSide) {
  const std::vector<Settings> sides{{},
                                    {"boundary.all=periodic"},
                                    {"boundary.all=outflow"},
                                    {dirichlet("all", "1.2 + t / 9")},
                                    {inflow("all", "0.2 * t")},
                                    {inflow("all", "2 - u^4")},
                                    {dirichlet("x_lower", "1"), inflow("x_upper", "1 - u")}};
  const std::vector<Settings> grids{
      {"grid.cells=23", "equation.g=u^3", "equation.flux=u^2"},
      {"grid.cells=2", "equation.g=u^3", "equation.flux=u^2"},
      {"grid.cells=[12, 7]", "equation.g=['u^3', 'u']", "equation.flux=['u^2', '-t * u']"},
      {"grid.cells=[6, 11, 3]", "equation.g=u^2", "equation.flux=['u', 'u^2', '-u']"}};
  for (const Settings& side : sides) {
    for (const Settings& grid : grids) {
      for (const int order : {2, 4, 6, 8}) {
        const Settings common = side + Settings{fmt::format("space.order={}", order)};
        expect_jacobian_matches_differences(common + Settings{grid[0], grid[1]});
        expect_jacobian_matches_differences(common + grid);
      }
    }
  }
}

// At a smooth state that has no extreme and no level pair of cells, where limiters would have
// kinks.
void expect_matching_jacobian(const io::Case& the_case) {
  Discretisation scheme(the_case.problem, the_case.options);
  const Kokkos::View<double*> start("start", scheme.fields() * scheme.block().size());
  scheme.initial_values(start);
  const auto values = on_host(start);
  expect_product_matches_differences(scheme, {values.data(), values.data() + values.size()});
}

TEST(PublicJacobian, AgreesWithDifferencesInNonlinearMedia) {
  const std::vector<Settings> equations{
      {"equation.diffusivity=(1 + x) * u^2"},
      {"equation.diffusivity=if(x < 0.4, 1 + u^2, 0.1 * u^2.5)", "equation.storage=u^3"},
      {"equation.diffusivity=exp(u * (1 + x)) * t", "equation.potential=u - 9 * x"},
      {"equation.diffusivity=u * (1 + x) * t", "equation.potential=u - 90 * x"},
      {"equation.diffusivity=u^3", "equation.potential=u + 30 * x^2"},
      {"equation.diffusivity=u * (2 + x)", "equation.potential=log(u) + 40 * x"},
      {"equation.diffusivity=u^2 * grad_norm(u)^1.5"},
      {"equation.g=u^2", "equation.capacity=2", "equation.flux=['u^2', '-u']"}};
  const std::vector<Settings> shapes{
      {},
      {"boundary.y=periodic", "boundary.x_upper=outflow"},
      {dirichlet("all", "1.2 + t / 9"), "grid.stretch=s * (1 + s) / 2"},
      {inflow("all", "2 - u^4"), "grid.geometry=cylindrical"},
      {"grid.inside=x + y < 1.5", dirichlet("rim", "2 + x")}};
  for (const Settings& equation : equations) {
    for (const Settings& shape : shapes) {
      for (const int order : {2, 6}) {
        const Settings settings =
            equation + shape +
            Settings{"grid.cells=[11, 8]", "equation.source=x * t - u^3",
                     "initial.u=1 + 0.31 * x + 0.23 * x^2 + 0.37 * y^2 + 0.2 * y",
                     fmt::format("space.order={}", order)};
        SCOPED_TRACE(fmt::format("{}", fmt::join(settings, "; ")));
        expect_matching_jacobian(make_case(settings));
      }
    }
  }
}

TEST(PublicJacobian, AgreesWithDifferencesForCoupledFields) {
  const std::vector<Settings> couplings{
      {},
      {"fields.a.diffusivity=if(x < 0.5, a * b, 3 + b^2)", "fields.b.potential=b + a^2",
       "fields.b.storage=a * b"},
      {"fields.a.diffusivity=a * b", "fields.a.potential=a + 20 * b"},
      {"fields.a.flux=['a * grad_x(b)', 'a * grad_y(b)']",
       "fields.b.diffusivity=1 + grad_norm(a)"}};
  const std::vector<Settings> walls{
      {},
      {"fields.a.boundary.all='periodic'", "fields.b.boundary.all='periodic'"},
      {"fields.a.boundary.x={type='dirichlet', value=2}",
       "fields.b.boundary.y={type='flux', value='1 - b^2'}"},
      {"fields.a.boundary.x={type='flux', value='b - a^2'}",
       "fields.b.boundary.y={type='dirichlet', value='a / 2'}"}};
  for (const Settings& coupling : couplings) {
    for (const Settings& wall : walls) {
      SCOPED_TRACE(fmt::format("{}", fmt::join(coupling + wall, "; ")));
      expect_matching_jacobian(io::parse_case(R"toml(
        grid = { lower = [0, 0], upper = [1, 1], cells = [9, 7] }
        space.order = 2
        time.end = 1
        fields.a = { diffusivity = "a^2", source = "b^2 - a * b", initial = "1 + x^2 / 3 + x / 5 + y^3 / 7 + y / 9" }
        fields.b = { diffusivity = 0.3, source = "a * b - b^2 * t", initial = "2 - x^3 / 4 - x / 7 + y^2 / 5 + y / 3" }
        )toml",
                                              "test", coupling + wall));
    }
  }
}

// A linear potential between two held walls carries the same flux through every face.
TEST(PublicRightHandSide, ServesAMediumWithItsStorage) {
  const io::Case layers = make_case({"grid.cells=8", "equation.diffusivity=if(x < 0.5, 1, 3)",
                                     "equation.storage=(1 + x) * u^2", "equation.source=x",
                                     "initial.u=1 + if(x < 0.5, 3 * x, 1 + x)",
                                     dirichlet("x_lower", "1"), dirichlet("x_upper", "3")});
  Discretisation scheme(layers.problem, layers.options);
  const std::vector<double> u = layers.make_solver().values();
  const std::vector<double> rate = rate_at(scheme, 0, u);
  const Kokkos::View<double*> stored("stored", 8);
  scheme.storage(to_device(u), stored);
  for (int i = 0; i < 8; ++i) {
    const double x = (i + 0.5) / 8;
    EXPECT_NEAR(rate[i], x, 1e-12);
    EXPECT_DOUBLE_EQ(on_host(stored)(i), (1 + x) * u[i] * u[i]);
  }
}

}  // namespace
}  // namespace etdweno::test

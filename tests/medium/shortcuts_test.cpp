// Where finite volumes spare work, the answers must stay right in every cell.
#include <gmock/gmock.h>

#include "support/fields.hpp"

namespace etdweno::test {
namespace {

Settings takers_of_no_storage() { return {"rkc", "ssp-erk3", "etd-rk2", "etd-rk3", "etd-rk4"}; }

// With s = x + x^2, the equation (1 + 2 x) u_t = (u_x / (1 + 2 x))_x is the heat equation in s.
TEST(FixedCapacity, EveryIntegratorTakesIt) {
  for (const std::string& integrator : takers_of_no_storage()) {
    for (const char* spelling : {"capacity='1 + 2 * x'", "storage='(1 + 2 * x) * u + 3'"}) {
      const Solution run =
          solve({fmt::format("equation={{{}, diffusivity='1 / (1 + 2 * x)'}}", spelling),
                 "initial.u=cos(pi * (x + x^2) / 2)", "time.end=0.2", "time.tolerance=1e-6",
                 "exact.u=exp(-pi^2 * t / 4) * cos(pi * (x + x^2) / 2)",
                 "time.integrator=" + integrator});
      EXPECT_LT(run.errors.linf, 2e-4) << integrator << ", " << spelling;
      EXPECT_NEAR(run.statistics.mass.remainder(), 0, 1e-12) << integrator << ", " << spelling;
    }
  }
}

// The melt p warms T by what it gives up, so (2 T - 3 p)_t = T_xx with p_t = -p.
TEST(FixedCapacity, MayMixFields) {
  const std::string fields =
      "p = { source = '-p', initial = 'cos(pi * x)', exact = 'exp(-t) * cos(pi * x)' }\n"
      "T = { storage = '2 * T - 3 * p', diffusivity = 1, initial = 0, exact = "
      "'3 * (exp(-pi^2 * t / 2) - exp(-t)) / (pi^2 - 2) * cos(pi * x)' }";
  for (const std::string& integrator : takers_of_no_storage() + Settings{"auto", "esdirk"}) {
    const Fieldwise run =
        solve_fields(system_of(fields, {"time.integrator=" + integrator, "time.tolerance=1e-6"}));
    for (const Errors& errors : run.errors) EXPECT_LT(errors.linf, 2e-4) << integrator;
  }
}

TEST(FixedCapacity, IsRequiredByName) {
  for (const char* storage : {"T * p", "T + p^2", "T + floor(p)", "(x > 0.5) * T + p"}) {
    const auto run = [&] {
      solve_fields(system_of(fmt::format("p = {{ source = '-p', initial = 1 }}\n"
                                         "T = {{ storage = '{}', diffusivity = 1, initial = 'x' }}",
                                         storage),
                             {"time.integrator=rkc"}));
    };
    EXPECT_THAT(message_of<InputError>(run), testing::HasSubstr("rkc is not built for a storage"))
        << storage;
  }
}

// A solute that sorbs moves at the water's speed over its capacity, which sets short steps.
TEST(FixedCapacity, LetsAutoTakeExplicitSteps) {
  const Solution run = solve({"equation={capacity=4, flux='u', diffusivity=1e-4}",
                              "boundary.all=periodic", "initial.u=x < 0.5", "time.end=4"});
  EXPECT_EQ(run.statistics.integrator, Integrator::ssp_erk3);
  for (int cell = 0; cell < 100; ++cell) {
    if (cell % 50 < 8 || cell % 50 >= 42) continue;  // within the two smeared fronts
    EXPECT_NEAR(run.u[cell], cell < 50 ? 1 : 0, 2e-3) << cell;
  }
}

// Adding zero times both kinds of factor hides the product, and changes no value.
TEST(GradientFactors, GiveTheFluxesOfTheWholeLaw) {
  for (const char* law : {"u^3 * grad_norm(u)^2", "(1 + x) * u^2 * grad_norm(potential)^2 / 3",
                          "u / sqrt(1 + grad_x(u)^2 + 2 * grad_y(potential)^2)"}) {
    for (const char* integrator : {"ssp-erk3", "esdirk"}) {
      const auto with = [&](const std::string& diffusivity) {
        return solve({"equation.diffusivity=" + diffusivity, "equation.potential=u + 0.2 * x * y",
                      "grid.cells=[18, 13]", "grid.inside=x + y < 1.7", dirichlet("y_lower", "0.3"),
                      "initial.u=max(0.6 - 3 * (x - 0.4)^2 - 2 * (y - 0.3)^2, 0)", "time.end=0.004",
                      "time.step=1e-4", std::string("time.integrator=") + integrator})
            .u;
      };
      const std::vector<double> factored = with(law);
      const std::vector<double> whole = with(std::string(law) + " + 0 * u * grad_x(u)");
      for (std::size_t cell = 0; cell < whole.size(); ++cell) {
        if (std::isnan(whole[cell])) continue;  // outside
        ASSERT_NEAR(factored[cell], whole[cell], 1e-9) << law << ", " << integrator << ", " << cell;
      }
    }
  }
}

// The steady flux is the same everywhere, so with a diffusivity of 1 + u, u + u^2 / 2 is straight.
// The terms in u add up to u, and are collected before they are evaluated.
TEST(LikeTerms, AreCollectedWithoutChangingTheLaw) {
  const Solution run = solve(
      {"equation.diffusivity=1 + u * sin(x)^2 + cos(x)^2 * u + u * cosh(x)^2 - u * sinh(x)^2 - u",
       dirichlet("x_lower", "0"), dirichlet("x_upper", "2"), "time.end=20",
       "exact.u=sqrt(1 + 8 * x) - 1"});
  EXPECT_LT(run.errors.linf, 1e-4);
}

// The source is 1 - 40 u. With its exact slope, Newton's method needs no more iterations than on
// that spelling, and with a wrong one it needs many.
TEST(LikeTerms, KeepTheirSlope) {
  const auto with = [](const std::string& source) {
    return solve({"equation={capacity=2, diffusivity=1, source='" + source + "'}", "initial.u=x",
                  "space.order=2", "time.step=0.1"});
  };
  const Solution collected =
      with("1 - 20 * (u * sin(x)^2 + u * cos(x)^2 + u * cosh(x)^2 - u * sinh(x)^2)");
  const Solution plain = with("1 - 40 * u");
  EXPECT_LT(largest_gap(collected.u, plain.u), 1e-10);
  EXPECT_LE(collected.statistics.newton_iterations, plain.statistics.newton_iterations + 2);
}

// Between its switches the inflow is constant, and the stages share their residuals. The second
// spelling is the same function, but cannot be seen to be constant.
TEST(ConstantData, SpareEvaluationsAndKeepTheAnswer) {
  const auto with = [](const std::string& rain) {
    return solve({"equation={storage='u + u^3', diffusivity='1 + u'}", inflow("x_lower", rain),
                  "time.step=0.01"});
  };
  const Solution seen = with("2 * (t < 0.3) + (t > 0.6)");
  const Solution unseen = with("2 * (t < 0.3) + (t > 0.6) + (t - t)");
  EXPECT_LT(largest_gap(seen.u, unseen.u), 1e-8);
  EXPECT_LT(seen.statistics.rhs_evaluations, unseen.statistics.rhs_evaluations);
}

// The grid's error is taken from cells that are a third as wide, in the same blocks of rock.
TEST(PatchyMedia, StepsAddLittleToTheErrorOfTheGrid) {
  constexpr int cells = 24;
  for (const int seed : {1, 2}) {
    const Settings rock{
        fmt::format("data.K={{random={0}, cells=[{1}, {1}], interpolation='nearest'}}", seed,
                    cells),
        "equation={capacity=2, diffusivity='exp(2 * K)'}", "initial.u=sin(5 * x) * cos(3 * y)",
        dirichlet("x_lower", "sin(30 * t)"), "time.end=0.1"};
    const auto on = [&](int side, const Settings& more) {
      return solve(rock + more + Settings{fmt::format("grid.cells=[{0}, {0}]", side)}).u;
    };
    const std::vector<double> settled = on(cells, {"time.tolerance=1e-6"});
    const std::vector<double> fine = on(3 * cells, {"time.tolerance=1e-3"});
    std::vector<double> means(settled.size());
    for (int n = 0; n < 9 * cells * cells; ++n)
      means[n / (9 * cells) * cells + n % (3 * cells) / 3] += fine[n] / 9;
    EXPECT_LT(mean_gap(on(cells, {}), settled), mean_gap(means, settled) / 10) << seed;
  }
}

}  // namespace
}  // namespace etdweno::test

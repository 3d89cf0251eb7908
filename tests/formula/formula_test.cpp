#include <gmock/gmock.h>

#include <cfloat>
#include <random>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

using formula::Formula;

double value_of(const std::string& text, double u = 0) {
  return Formula(text, {{"m", "2"}, {"Twice", "m * u"}}).value.run(u, {1, 2, 3}, 4);
}

TEST(Formulas, FollowTheGrammar) {
  for (const auto& [text, expected] :
       std::vector<std::pair<std::string, double>>{{"-3^2", -9},
                                                   {"2^3**2", 512},
                                                   {"2^-1", 0.5},
                                                   {"8 / 4 / 2 - 1 - 1", -1},
                                                   {"x + 10 * y + 100 * z + 1e3 * t", 4321},
                                                   {"1 < y < 3", 1},
                                                   {"1 < z < 3", 0},
                                                   {"x >= 1 and y <= 1 or not z != 3", 1},
                                                   {"y and z", 1},
                                                   {"if(x == 1, 5, log(-x))", 5},
                                                   {"min(z, x, y) + max(x, t)", 5},
                                                   {"clamp(t, 0, y)", 2},
                                                   {"sign(-x) + heaviside(x) + heaviside(u)", 0.5},
                                                   {"COS(Pi) * X", -1},
                                                   {"t^2.5 + pow(t, -0.5) + 16^.25", 34.5},
                                                   {"y^37", 137438953472.0},
                                                   {"M + twice", 2}}) {
    EXPECT_DOUBLE_EQ(value_of(text), expected) << text;
  }
  EXPECT_TRUE(std::isnan(value_of("max(0, sqrt(u))", -1)));
}

TEST(Formulas, KeepTheDigitsOfTinyAndHugeArguments) {
  for (const char* text : {"log1p(u)", "expm1(u)", "asinh(u)"})
    EXPECT_DOUBLE_EQ(value_of(text, 1e-20), 1e-20) << text;
  EXPECT_DOUBLE_EQ(value_of("hypot(3 * u, 4 * u, -12 * u)", 1e200), 13e200);
  EXPECT_DOUBLE_EQ(value_of("sech(log(u))", 2), 0.8);
}

TEST(Formulas, KnowTheSpecialFunctions) {
  // From the tables of Abramowitz and Stegun, chapters 5, 6 and 9.
  const std::vector<std::pair<const char*, double>> at_one{
      {"j0(u)", 0.7651976866},
      {"j1(-u)", -0.4400505857},
      {"besselj(2, u)", 0.1149034849},
      {"besselj(-0.3, u)", 0.6338707264},
      {"besselj(-1, u)", -0.4400505857},
      {"bessely(-0.3, u)", 0.4544312629},
      {"besseli(-0.3, u)", 1.3128748577},
      {"besseli(-1, u)", 0.5651591040},
      {"besselk(-0.3, u)", 0.4350760242},
      {"y0(u)", 0.0882569642},
      {"y1(u)", -0.7812128213},
      {"i0(-u)", 1.2660658778},
      {"i1(u)", 0.5651591040},
      {"k0(u)", 0.4210244382},
      {"k1(u)", 0.6019072302},
      {"expint(u)", 0.2193839344},
      {"gamma(u / 3)", 2.6789385347},
      {"besselk(0.5, u)", std::sqrt(M_PI / 2) / M_E},
      {"k0(1e9 * u) + expint(1e9 * u) + 1 / i0(1e9 * u)", 0}};
  for (const auto& [text, value] : at_one) EXPECT_NEAR(value_of(text, 1), value, 1e-9) << text;
  for (const char* text : {"k0(-u)", "y1(-u)", "expint(-u)", "besselj(0.5, -u)"})
    EXPECT_TRUE(std::isnan(value_of(text, 1))) << text;
}

TEST(Formulas, KnowSoilsByName) {
  // Carsel and Parrish's loam, against the laws as van Genuchten writes them in the saturation.
  const double m = 1 - 1 / 1.56;
  for (const double h : {-1.0, -100.0, -15000.0}) {
    const double s = std::pow(1 + std::pow(-0.036 * h, 1.56), -m);
    const double k = std::sqrt(s) * std::pow(1 - std::pow(1 - std::pow(s, 1 / m), m), 2);
    EXPECT_NEAR(value_of("van_genuchten(u, 0.036, 1.56)", h), s, 1e-14 * s);
    EXPECT_NEAR(value_of("mualem(u, 0.036, 1.56)", h), k, 1e-9 * k);
  }
  for (const char* text :
       {"van_genuchten(u, 1, 2)", "mualem(u, 1, 2)", "brooks_corey(u - 9, 10, 2)"}) {
    for (const double h : {0.0, 5.0}) EXPECT_EQ(value_of(text, h), 1) << text;
  }
  for (const char* text : {"brooks_corey(u, 10, 0.5)", "brooks_corey(u, -10, 0.5)"})
    EXPECT_DOUBLE_EQ(value_of(text, -40), 0.5) << text;
}

TEST(Formulas, LeaveACaseItsOwnNames) {
  const Formula own("sech + Mualem * hypot", {{"sech", "2"}, {"Mualem", "3"}, {"hypot", "u"}});
  EXPECT_EQ(own.value.run(5, {}, 0), 17);
}

TEST(Formulas, MayBeTypedAsInOtherLanguages) {
  for (const auto& [text, expected] : std::vector<std::pair<std::string, double>>{
           {"ln(e^3) + log10(1000) + log2(8)", 9},
           {"floor(log10(1000)) + ceil(2.1) + ceil(-0.5) + floor(-0.5)", 5},
           {"asin(1) + acos(-1) + atan(1) + atan2(-x, -x)", M_PI},
           {"cbrt(-8)", -2},
           {"mod(-1, 3) + 7 % -4", 1},
           {"where(x > 0, maximum(y, z), minimum(y, z))", 3},
           {"np.exp(math.log(y)) * numpy.pi / np.arctan2(0, -1)", 2},
           {"np.heaviside(u, 1) + np.clip(t, 0, np.e)", 1 + M_E},
           {"z.^2 .* y./t + 2.^y + .5", 9},
           {"1d-3 * 2.5D+3", 2.5},
           {"cos(\u03C0)", -1}}) {
    EXPECT_DOUBLE_EQ(value_of(text), expected) << text;
  }
}

TEST(Formulas, ACasesOwnNamesWinOverTheLaterBuiltIns) {
  const formula::Parameters own{
      {"E", "7"}, {"floor", "10"}, {"Mod", "100"}, {"\u03BA\u2080", "2"}, {"d\u00E9bit", "3"}};
  EXPECT_EQ(Formula("e + floor + mod + np.floor(1.5) + \u03BA\u2080 * d\u00E9bit", own)
                .value.run(0, {}, 0),
            124);
  for (const auto& parameter : own) EXPECT_TRUE(formula::is_free_name(parameter.first));
}

TEST(Formulas, NoHintLeadsToAnotherFunction) {
  for (const char* text :
       {"log3(u)", "expm(u)", "acosh(u)", "sqr(u)", "csch(u)", "cot(u)", "np.sinc(u)", "exp2(u)"})
    EXPECT_THAT(message_of<InputError>([&] { value_of(text); }),
                testing::HasSubstr("choose from abs"))
        << text;
  EXPECT_THAT(message_of<InputError>([] { value_of("sqtr(u)"); }),
              testing::HasSubstr("did you mean 'sqrt'"));
}

TEST(Formulas, TheWordsOfOtherProgramsAreTranslated) {
  for (const auto& [setting, hint] :
       {std::pair{"boundary.all=neumann", "'flux', whose value is the inflow"},
        {"boundary.x={type='Robin'}", "'flux', with an inflow that depends on u"},
        {"boundary.left=flux", "'x_lower'"}}) {
    const Settings settings{setting};
    EXPECT_THAT(message_of<InputError>([&] { make_case(settings); }), testing::HasSubstr(hint));
  }
}

TEST(Formulas, StepsLandOnTheJumpsOfARemainder) {
  // Eleven pulses, each a thousandth long.
  const Solution pulsed =
      solve({"grid.cells=4", "time.end=10.5", "equation.source=mod(t, 1) < 1e-3"});
  EXPECT_NEAR(pulsed.u[0], 0.011, 1e-11);
}

TEST(Formulas, DerivativesMatchDifferenceQuotients) {
  for (const char* text :
       {"u^3 / (1 + u^2)", "abs(-u)^1.7 * u", "u^u", "sqrt(u) * exp(-u) * log(u)",
        "sin(u) * cos(u) + tan(u)", "sinh(u) / cosh(u^2) - tanh(u)", "erf(u) * erfc(2 * u)",
        "min(u, 0.5) * max(u^2, 0.5)", "if(u > 0.5, u^11, -u^-2.25)", "clamp(3 * u, 1, 3) - x * u",
        "log10(u) + log2(u) * ln(u)", "asin(u) * acos(u) + atan(3 * u)", "atan2(u, 0.5 - u^2)",
        "asinh(3 * u) * sech(u) + log1p(u) * expm1(u)", "hypot(u, 2, u^2) + hypot(0 * u, 0)",
        "van_genuchten(-u, 2, 1.56) + mualem(-u, 2, 1.56) + brooks_corey(-u, 0.5, 0.7)",
        "j0(3 * u) + j1(u) + y0(u) + bessely(1.5, u) + i0(u) + i1(u) + k0(u) + k1(u) + gamma(u) + "
        "expint(u)",
        "cbrt(-u) + u * floor(5 * u) + mod(7 * u, u + 1)"}) {
    for (const double u : {0.3, 0.9}) {
      const double quotient = (value_of(text, u + 1e-6) - value_of(text, u - 1e-6)) / 2e-6;
      EXPECT_NEAR(Formula(text).slope.run(u, {1, 2, 3}, 4), quotient, 1e-6) << text;
    }
  }
  EXPECT_EQ(Formula("abs(u)^0.5 * u").slope.run(0, {}, 0), 0);
}

TEST(Formulas, FaultsAreLocated) {
  struct Fault {
    std::string text;
    std::size_t position;
    std::string cause;
  };
  for (const Fault& fault :
       std::vector<Fault>{{"2u", 1, "needs '*'"},
                          {"3 * (u + 1", 4, "never closed"},
                          {"u + 1)", 5, "closes nothing"},
                          {"u *", 3, "ends where"},
                          {"sine(x)", 0, "did you mean 'sin'"},
                          {"T", 0, "unknown name"},
                          {"1,5", 1, "with a point"},
                          {"pow(u)", 0, "takes 2 arguments"},
                          {"u = 1", 2, "'=='"},
                          {"u\u00B2", 1, "ASCII"},
                          {"", 0, "ends where"},
                          {"1e999", 0, "out of range"},
                          {std::string(99, '(') + "1", 65, "nested more than 64"},
                          {std::string(5000, '1'), 0, "at most 4096"}}) {
    try {
      value_of(fault.text);
      ADD_FAILURE() << fault.text;
    } catch (const formula::FormulaError& error) {
      EXPECT_THAT(error.what(), testing::HasSubstr(fault.cause));
      EXPECT_EQ(error.position, fault.position) << fault.text;
    }
  }
}

// A random formula and its value at (x, y), built together.
struct Term {
  std::string text;
  std::function<double(double, double)> value;
};

Term combined(unsigned choice, const Term& a, const Term& b) {
  const auto of = [&](const char* pattern, auto operation) {
    return Term{fmt::format(fmt::runtime(pattern), a.text, b.text),
                [=](double x, double y) { return operation(a.value(x, y), b.value(x, y)); }};
  };
  switch (choice % 6) {
    case 0: return of("({} + {})", std::plus<>());
    case 1: return of("({} * {})", std::multiplies<>());
    case 2: return of("({} / (1 + {}^2))", [](double p, double q) { return p / (1 + q * q); });
    case 3: return of("sin({} - {})", [](double p, double q) { return std::sin(p - q); });
    case 4: return of("max({}, -{})", [](double p, double q) { return std::max(p, -q); });
    default:
      return of("sqrt(1 + abs({}) + tanh({})^4)", [](double p, double q) {
        return std::sqrt(1 + std::abs(p) + std::pow(std::tanh(q), 4));
      });
  }
}

void expect_right_on_the_device(const Term& term) {
  const std::vector<double> u =
      make_case({"grid.cells=[203, 2]", "initial.u=" + term.text}).make_solver().values();
  for (int cell = 0; cell < 406; ++cell) {
    ASSERT_NEAR(u[cell], term.value((cell % 203 + 0.5) / 203, cell < 203 ? 0.25 : 0.75), 1e-12)
        << term.text;
  }
}

// A factor may be shared, squared, or the same along a row.
TEST(Formulas, ProductsThatJoinAnInstructionKeepTheirValue) {
  std::vector<Term> terms{
      {"abs(x - y) * x", [](double x, double y) { return std::abs(x - y) * x; }},
      {"x * (y + 2)", [](double x, double y) { return x * (y + 2); }},
      {"x / y * 3 * x * y", [](double x, double) { return 3 * x * x; }},
      {"(x + y) * (x + y)", [](double x, double y) { return (x + y) * (x + y); }},
      {"(x - y) * x + (x - y)", [](double x, double y) { return (x - y) * (x + 1); }},
      {"(y + 1) * y * (x + 2) * (x - 3)",
       [](double x, double y) { return (y + 1) * y * (x + 2) * (x - 3); }}};
  for (int n = 2; n <= 17; ++n) {
    terms.push_back({fmt::format("(x - y)^{} * sin(x)", n),
                     [=](double x, double y) { return std::pow(x - y, n) * std::sin(x); }});
  }
  for (const Term& term : terms) {
    EXPECT_NEAR(Formula(term.text).value.run(0, {0.3, 0.9, 0}, 0), term.value(0.3, 0.9), 1e-14)
        << term.text;
    expect_right_on_the_device(term);
  }
}

// Each base stands alone among others, and then fills some vectors.
TEST(Formulas, PowersOfTheUnknownAreTheCLibrarysWithinOneRounding) {
  const std::vector<double> bases{0, 1, 4, -2, 0.37, 1e-150, 1e100};
  std::vector<double> u = bases;
  for (const double base : bases) u.insert(u.end(), 17, base);
  io::Case row =
      make_case({fmt::format("grid.cells={}", u.size()), fmt::format("grid.upper={}", u.size())});
  row.problem.initial = {};
  row.problem.initial_values = u;
  Solver solver(row.problem);
  for (const char* power : {"1.6", "-0.375", "u", "mod(floor(x), 5) - 2"}) {
    for (std::size_t i = 0; i < u.size(); ++i) {
      const double found = solver.integral(
          Formula(fmt::format("if(floor(x) == {}, u^({}), 0)", i, power)).function());
      const double right =
          std::pow(u[i], Formula(power).value.run(u[i], {static_cast<double>(i), 0, 0}, 0));
      EXPECT_TRUE(std::isnan(right) ? std::isnan(found) : std::nextafter(right, found) == found)
          << u[i] << "^(" << power << ") = " << found;
    }
  }
}

TEST(Formulas, FunctionsOfTheUnknownAreTheCLibrarysWithinFourRoundings) {
  io::Case row =
      make_case({"grid.cells=64", "grid.upper=64", "initial.u=if(x < 40, (x - 9.5)^3 / 70, 2)"});
  Solver solver(row.problem);
  const std::vector<double> u = solver.values();
  for (const char* name : {"exp", "log", "sin", "cos"}) {
    for (std::size_t i = 0; i < u.size(); ++i) {
      const Formula one(fmt::format("if(floor(x) == {}, {}(u), 0)", i, name));
      const double found = solver.integral(one.function());
      const double right = one.value.run(u[i], {static_cast<double>(i), 0, 0}, 0);
      EXPECT_TRUE(std::isfinite(right)
                      ? std::abs(found - right) <= 4 * DBL_EPSILON * std::abs(right)
                      : !std::isfinite(found))
          << name << "(" << u[i] << ") = " << found;
    }
  }
}

TEST(Formulas, AnEvenPowerUndoesARootOnlyOfASumOfSquares) {
  EXPECT_EQ(value_of("sqrt(x^2 + y^2 + u^2)^4", -3), 196);
  EXPECT_EQ(Formula("sqrt(x^2 + u^2)^2").slope.run(0, {}, 0), 0);
  EXPECT_TRUE(std::isnan(value_of("sqrt(u + x^2)^2", -3)));
}

TEST(Formulas, RandomOnesRunRightOnTheDevice) {
  for (int seed = 0; seed < 40; ++seed) {
    std::mt19937 random(seed);
    std::vector<Term> terms{{"x", [](double x, double) { return x; }},
                            {"y", [](double, double y) { return y; }},
                            {"0.7", [](double, double) { return 0.7; }}};
    for (int n = 0; n < seed % 8; ++n) {
      const unsigned choice = random();
      terms.push_back(combined(choice, terms[random() % terms.size()], terms.back()));
    }
    expect_right_on_the_device(terms.back());
  }
}

}  // namespace
}  // namespace etdweno::test

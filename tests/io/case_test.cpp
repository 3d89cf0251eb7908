#include <gmock/gmock.h>

#include "io/case/bundled.hpp"
#include "io/formats/text.hpp"
#include "support/cases.hpp"

namespace etdweno::test {
namespace {

constexpr const char* clean_case = R"toml([parameters]
m = 2
[equation]
g = "u^m"
[grid]
lower = [0.0]
upper = [1.0]
cells = [200]
[initial]
u = "sin(x)"
[boundary]
all = { type = "dirichlet", value = 0 }
[time]
end = 1.0
)toml";

std::string edited(const std::string& from, const std::string& to) {
  std::string text = clean_case;
  io::replace_all(text, from, to);
  return text;
}

TEST(Cases, MistakesNameTheFileLineKeyAndCause) {
  for (const auto& [from, to, message] : std::vector<std::array<std::string, 3>>{
           {"cells", "cels", "c.toml:8: grid.cels: unknown key; did you mean 'cells'?"},
           {"[time]", "[tiem]", "c.toml:13: tiem: unknown key; did you mean 'time'?"},
           {"u^m", "2u",
            "c.toml:4: equation.g: an operator is missing here; a product needs '*'\n  2u\n   ^"},
           {"u^m", "x * u", "c.toml:4: equation.g: 'x' cannot be used here"},
           {"sin(x)", "sin(y)", "c.toml:10: initial.u: 'y' cannot be used here"},
           {"m = 2", "m = 'm + 1'", "c.toml:2: parameters.m: 'm' is defined in terms of itself"},
           {"m = 2", "x = 2", "c.toml:2: parameters.x: this name is taken"},
           {"\"u^m\"", "u^m", "c.toml:4: not valid TOML; formulas and names need quotes"},
           {"end = 1.0", "end = 1,5", "c.toml:14: not valid TOML; write decimals as 0.5"},
           {"[200]", "[20.5]", "c.toml:8: grid.cells: this must be a whole number"},
           {"[200]", "[0]", "c.toml:8: grid.cells: the grid needs 1 to"},
           {"[200]", "[20, 20]",
            "c.toml:8: grid.cells: the grid's lower, upper and cells must have the same"},
           {"[1.0]", "[-1]", "c.toml:7: grid.upper: the grid's upper end must be above"},
           {"dirichlet", "dirichlett",
            "c.toml:12: boundary.all.type: unknown choice 'dirichlett'; did you mean 'dirichlet'?"},
           {"all = {", "x_lower = 'periodic'\nall = {",
            "c.toml:12: boundary.x_lower: x_lower is periodic, but x_upper is not"},
           {"end = 1.0", "", "c.toml:13: time: 'end' is missing"},
           {"end = 1.0", "end = -1", "c.toml:14: time.end: the end time -1 is before"},
           {"end = 1.0", "end = 1\ncfl = 0", "c.toml:15: time.cfl: time.cfl must be positive"},
           {"end = 1.0", "end = 1\ncfl = 1\nstep = 1", "at most one of step, cfl and tolerance"},
           {"end = 1.0", "end = 1\n[output]\ntimes = [2]",
            "c.toml:16: output.times: 2 is not between"}}) {
    const std::string text = edited(from, to);
    EXPECT_THAT(message_of<InputError>([&] { io::parse_case(text, "c.toml"); }),
                testing::HasSubstr(message));
  }
}

TEST(Cases, MayBeWrittenAsPeopleWriteThem) {
  std::string utf16 = "\xFF\xFE";
  for (const char c : std::string(clean_case)) utf16 += {c, '\0'};
  const auto clean = io::parse_case(clean_case, "c.toml").identity;
  for (const std::string& text :
       {utf16, utf16.substr(2), "\xEF\xBB\xBF" + edited("\n", "\r\n\r\n"),
        "# caf\xE9\n" + edited("\n", "\r"), edited("[200]", "200"), edited("[200]", "[2e2]"),
        edited("[1.0]", "'2 / m'"), edited("1.0", "1"), edited("[grid]\nlower", "[Grid]\nLOWER"),
        edited("dirichlet", "Dirichlet"), edited("sin(x)", "SIN(X)"), edited("u^m", "u**2")}) {
    EXPECT_EQ(io::parse_case(io::decode_text(text, "c.toml"), "c.toml").identity, clean) << text;
  }
}

TEST(Cases, TheMostSpecificBoundaryWins) {
  const Boundaries sides = make_case({"grid.cells=[4, 4, 4]", "boundary.all=outflow",
                                      "boundary.y=periodic", dirichlet("z_upper", "1")})
                               .problem.boundary;
  EXPECT_EQ(sides.lower[0].type, Boundary::Type::outflow);
  EXPECT_EQ(sides.upper[1].type, Boundary::Type::periodic);
  EXPECT_EQ(sides.lower[2].type, Boundary::Type::outflow);
  EXPECT_EQ(sides.upper[2].type, Boundary::Type::dirichlet);
}

TEST(Cases, OverridesReplaceAlternativesAndCatchMisspellings) {
  const Options options =
      io::load_case("heat-1d", {"time.tolerance=1e-3", "time.integrator=RKC"}).options;
  EXPECT_EQ(options.tolerance, 1e-3);
  EXPECT_FALSE(options.cfl);
  EXPECT_EQ(options.integrator, Integrator::rkc);
  EXPECT_THAT(message_of<InputError>([] { io::load_case("barenblatt-1d", {"parameters.n=3"}); }),
              testing::HasSubstr("uses this parameter"));
  EXPECT_THAT(message_of<InputError>([] { io::load_case("stefan", {"time.end"}); }),
              testing::HasSubstr("KEY=VALUE"));
}

TEST(Cases, TheResolvedTextGivesTheSameProblem) {
  for (const std::string& name : io::bundled_case_names()) {
    const io::Case original = io::load_case(name, {R"(title="a \"b\" \\ <c>")"}, all_files());
    const io::Case again = io::parse_case(to_toml(original.document), "resolved", {}, all_files());
    EXPECT_EQ(again.identity, original.identity) << name;
    EXPECT_EQ(again.title, R"(a "b" \ <c>)");
  }
}

TEST(SlowCases, EveryBundledCaseRunsAndBalancesItsMass) {
  for (const std::string& name : io::bundled_case_names()) {
    if (name == "gray-scott") continue;  // a test of its own runs it, and checks its budgets
    const MassBudget mass = solve_bundled(name).statistics.mass;
    EXPECT_LT(std::abs(mass.remainder()),
              1e-12 * (1 + std::abs(mass.initial == 0 ? mass.current : mass.initial)))
        << name;
  }
}

TEST(Documents, LettersBeyondAsciiSurviveInKeysStringsAndComments) {
  const io::Value document = io::parse_document(
      "\u03BA = \"a\\\"\u03BB = \" # it's \u03BC\n[\u00E9.b]\nlong = \"\"\"\\\n  "
      "\u03B8\"\"\"\"\nraw = '\u03B8\\'\n\u03B7 = 1",
      "f");
  EXPECT_EQ(document.nearest("\u03BA").text, "a\"\u03BB = ");
  EXPECT_EQ(document.nearest("\u00E9.b.long").text, "\u03B8\"");
  EXPECT_EQ(document.nearest("\u00E9.b.raw").text, "\u03B8\\");
  EXPECT_EQ(document.nearest("\u00E9.b.\u03B7").origin, "f:6");
  EXPECT_THAT(message_of<InputError>([] { io::parse_document("a = \u03BA", "f"); }),
              testing::HasSubstr("need quotes"));
  for (const char* heading : {"[?]", "[ \na = 1", "[[=", "a = [\n[1]]\n[\u00D7]"})
    EXPECT_THAT(message_of<InputError>([&] { io::parse_document(heading, "f"); }),
                testing::HasSubstr("not valid TOML"));
}

}  // namespace
}  // namespace etdweno::test

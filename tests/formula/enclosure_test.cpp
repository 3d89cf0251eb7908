// The bounds of random formulas hold their values.
#include <random>

#include "support/cases.hpp"

namespace etdweno::test {
namespace {

// NOLINTNEXTLINE(misc-no-recursion): the depth falls with each call.
std::string random_formula(std::mt19937& random, int depth) {
  const std::vector<std::string> leaves{"u", "x", "t", "t", "0.7", "-2", "0"};
  const std::vector<std::string> forms{
      "A + B",    "A - B",       "A * B",     "A * A",       "A / B",   "A^2",
      "A^3",      "A^-2",        "A^0.3",     "A^B",         "A^101",   "A^100",
      "abs(A)",   "sign(A)",     "min(A, B)", "max(A, B)",   "A < B",   "A >= B",
      "not A",    "if(A, B, t)", "sqrt(A)",   "exp(A)",      "log(A)",  "sin(A)",
      "cos(A)",   "tan(A)",      "sinh(A)",   "cosh(A)",     "tanh(A)", "erf(A)",
      "erfc(A)",  "-A",          "log10(A)",  "log2(A)",     "asin(A)", "acos(A)",
      "atan(A)",  "atan2(A, B)", "cbrt(A)",   "floor(A)",    "ceil(A)", "mod(A, B)",
      "asinh(A)", "log1p(A)",    "expm1(A)",  "hypot(A, B)", "j0(A)",   "j1(A)",
      "y0(A)",    "y1(A)",       "i0(A)",     "i1(A)",       "k0(A)",   "gamma(A)",
      "expint(A)"};
  if (depth == 0) return leaves[random() % leaves.size()];
  const std::string a = random_formula(random, depth - 1);
  const std::string b = random_formula(random, static_cast<int>(random() % depth));
  std::string text;
  for (const char c : forms[random() % forms.size()])
    text += c == 'A' ? a : (c == 'B' ? b : std::string(1, c));
  return "(" + text + ")";
}

TEST(Enclosures, HoldEveryValueOfRandomFormulas) {
  std::mt19937 random(1);
  const auto between = [&](detail::Span span) {
    return std::uniform_real_distribution(span.low, span.high)(random);
  };
  const auto some_range = [&] {
    const double low = between({-4, 4});
    return detail::Span{low, low + std::exp(between({-5, 2}))};
  };
  int checked = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    const std::string text = random_formula(random, 1 + trial % 3);
    // A comparison turns what is not a number into 0 or 1, which no bound describes.
    const bool hides_faults = text.find_first_of("<>") != std::string::npos ||
                              text.find("not") != std::string::npos ||
                              text.find("if") != std::string::npos;
    const bool may_fail = text.find_first_of("^/qgdyk") != std::string::npos ||
                          text.find("expint") != std::string::npos ||
                          text.find("asin") != std::string::npos ||
                          text.find("acos") != std::string::npos;
    if (hides_faults && may_fail) continue;
    const formula::Formula formula(text);
    const detail::Box box{some_range(), {some_range(), {}, {}}, some_range()};
    const detail::Span bound = formula.enclosure->range(box);
    for (int sample = 0; sample < 20; ++sample) {
      const double value =
          formula.value.run(between(box.u), {between(box.position[0]), 0, 0}, between(box.time));
      if (!std::isfinite(value)) continue;
      ASSERT_TRUE(bound.widened(1e-12 * std::abs(value)).holds(value)) << text << " = " << value;
      ++checked;
    }
  }
  EXPECT_GT(checked, 30000);
}

TEST(Enclosures, AreTightWhereEachVariableAppearsOnce) {
  const detail::Span range =
      formula::Formula("2 * sin(t) + x^2").enclosure->range({{}, {{{-1, 3}, {}, {}}}, {0, 3}});
  EXPECT_EQ(range.low, 0);
  EXPECT_EQ(range.high, 11);
}

}  // namespace
}  // namespace etdweno::test

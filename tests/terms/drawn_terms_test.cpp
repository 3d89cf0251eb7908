// What must hold for any mix of the further terms, on seeded random cases.
#include "support/flows.hpp"
#include "support/random_terms.hpp"
#include "support/seeds.hpp"

namespace etdweno::test {
namespace {

// It is stopped halfway, stored, and restored into a second solver.
void check_drawn_terms(int seed) {
  const DrawnTerms drawn = draw_terms(seed);
  SCOPED_TRACE(fmt::format("seed {}\n{}", seed, drawn.text));
  const io::Case the_case = io::parse_case(drawn.text, "drawn");
  Solver solver = the_case.make_solver();
  const auto advance = [&](Solver& own, double time) {
    while (own.time() < time && own.statistics().steps < 5000) own.step(time);
    return own.time() == time;
  };
  ASSERT_TRUE(advance(solver, the_case.problem.end / 2)) << "it crawls at t = " << solver.time();
  Solver restored = the_case.make_solver();
  restored.restore(solver.state());
  ASSERT_TRUE(advance(solver, the_case.problem.end)) << "it crawls at t = " << solver.time();
  advance(restored, the_case.problem.end);

  const Statistics& all = solver.statistics();
  EXPECT_EQ(all.warnings, std::vector<std::string>{});
  expect_flows_to_sum(all);
  const ByName numbers = restored.state().numbers;
  for (const auto& [name, number] : solver.state().numbers)
    ASSERT_EQ(numbers.at(name), number) << name;
  EXPECT_GE(all.fields[0].min, 0);
  if (all.fields.size() == 1) return;
  // Nothing brings c outside [0, 1]. Without bounds, a tensor's ripples may.
  const double ripple = drawn.is_uniform ? 1e-9 : 0.05;
  EXPECT_GT(all.fields[1].min, (drawn.is_uniform ? 1 : 0) - ripple);
  EXPECT_LT(all.fields[1].max, 1 + ripple);
}

void check_seeds(const std::vector<int>& all) {
  for (const int seed : all)
    EXPECT_NO_THROW(check_drawn_terms(seed)) << "seed " << seed << "\n" << draw_terms(seed).text;
}

TEST(DrawnTerms, KeepTheirAccountsAndRestartBitForBit) {
  check_seeds({1000, 1001, 1002, 1003, 1004});
}
TEST(SlowDrawnTerms, KeepTheirAccountsAndRestartBitForBit) { check_seeds(seeds(60)); }

}  // namespace
}  // namespace etdweno::test

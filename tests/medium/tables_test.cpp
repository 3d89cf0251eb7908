// Costly laws from tables, against the same formulas worked out one cell at a time.
#include <random>

#include "discretisation/features.hpp"
#include "discretisation/finite_volume/assembly/terms.hpp"
#include "support/cases.hpp"

namespace etdweno::test {
namespace {

// The value and the slope of a law in 2000 cells of [0, 1], each with a drawn u.
void expect_law_is_kept(const std::string& text,
                        const std::function<double(double)>& u_of_uniform) {
  constexpr int cells = 2000;
  const io::Case line = make_case({fmt::format("grid.cells={}", cells)});
  const detail::Execution execution;
  detail::Mesh mesh(execution, detail::make_layout(line.problem, 2, execution.communicator()), 1,
                    false);
  const detail::Metrics metrics(mesh, line.problem.grid);
  const formula::Formula law(
      text, {{"n", "if(x < 0.3, 1.09, if(x < 0.7, 1.56, 2.68))"}, {"w", "(0.036 * max(-u, 0))^n"}});
  detail::Term term(law.function());
  keep_parts_of_place(metrics, term);

  std::mt19937 random(text.size());
  std::vector<double> u(mesh.layout.storage);
  for (double& value : u) value = u_of_uniform(std::uniform_real_distribution<double>()(random));
  for (const bool slope : {false, true}) {
    const detail::Array values = uploaded(execution, "values", u);
    (term.*(slope ? &detail::Term::slope : &detail::Term::value))(execution, metrics.centres(), 0,
                                                                  values.data(), values.data());
    std::vector<double> found(u.size());
    values.download(execution, found.data(), values.size());
    for (int i = 0; i < cells; ++i) {
      const detail::Index cell = mesh.layout.offset(i, 0, 0);
      const double right =
          (slope ? law.slope : law.value).run(u[cell], {(i + 0.5) / cells, 0, 0}, 0);
      ASSERT_TRUE(std::isnan(right) ? std::isnan(found[cell])
                                    : std::abs(found[cell] - right) <= 2e-8 * std::abs(right))
          << text << (slope ? ", slope" : "") << " at u = " << u[cell] << ": " << found[cell]
          << " for " << right;
    }
  }
}

TEST(TabulatedLaws, KeepSoilsFromSaturationToTheWiltingPoint) {
  const auto head = [](double r) {
    return r < 0.2 ? std::floor(20 * r) : -std::pow(10, 12 * r - 8.5);
  };
  expect_law_is_kept("0.078 + 0.35 * (1 + w)^(1 / n - 1)", head);
  expect_law_is_kept("(1 + w)^(0.5 / n - 0.5) * (1 - (w / (1 + w))^(1 - 1 / n))^2", head);
  expect_law_is_kept("(1 + x) * (1 + w)^(1 / n - 1)", head);  // with no two cells alike
}

TEST(TabulatedLaws, KeepKinksAndBumpsThatAreNarrowerThanTheirPieces) {
  const auto kelvin = [](double r) { return 273.15 + 30 * std::pow(2 * r - 1, 5); };
  for (const char* feature :
       {"exp(-((u - 273.15) / 0.01)^2)", "(273.14 < u < 273.16)", "clamp(50 * (u - 273.14), 0, 1)",
        "max(0.01 - abs(u - 273.15), 0)", "(floor(50 * u) == 13657)"})
    expect_law_is_kept(fmt::format("u^1.3 * exp(-300 / u) * (1 + {})", feature), kelvin);
}

TEST(TabulatedLaws, HoldInAnyUnitsAndKeepWhatIsNotANumber) {
  for (const double unit : {1e-90, 1.0, 1e90})
    expect_law_is_kept("u^1.3 + u^-0.4 * (x < 0.5)", [=](double r) { return unit * (r - 0.2); });
}

}  // namespace
}  // namespace etdweno::test

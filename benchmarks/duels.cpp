// etdweno against the single-purpose codes in yardstick/.
#include <fmt/format.h>

#include <algorithm>

#include "timing.hpp"
#include "yardstick/yardstick.hpp"

namespace etdweno::bench {
namespace {

struct Duel {
  Result ours;
  yardstick::Outcome theirs;

  std::string ratio() const { return fmt::format("{:.2f}", ours.seconds / theirs.seconds); }
};

// In turns, so that a busy spell of the machine hits both. The best time counts.
template <class Opponent>
Duel fight(const io::Case& the_case, const Opponent& opponent) {
  constexpr int most_rounds = 7;
  constexpr double enough_seconds = 10;
  Duel best{solve(the_case).value(), opponent()};
  const double per_round = best.ours.seconds + best.theirs.seconds;
  for (int round = 1; round < most_rounds && round * per_round < enough_seconds; ++round) {
    best.ours.seconds = std::min(best.ours.seconds, solve(the_case).value().seconds);
    best.theirs.seconds = std::min(best.theirs.seconds, opponent().seconds);
  }
  return best;
}

// The time and the settings of CVODE's fastest run that is as accurate as ours.
template <class Error>
std::pair<double, std::string> cvode_to_match(const io::Case& the_case, const Error& error,
                                              const Result& ours) {
  constexpr double patience = 20;
  std::pair<double, std::string> best{patience * ours.seconds, ""};
  int first_level = 0;
  for (const auto& [name, linear] : linear_solvers_for(the_case)) {
    if (linear == Linear::gmres) continue;  // it pays the root of the stiffness
    for (int level = first_level; level < 14; ++level) {
      const double tolerance = std::pow(10, -3 - level / 2.0);
      const std::optional<Result> result = run_cvode(the_case, linear, tolerance, best.first);
      if (!result) break;
      if (error(result->values) > error(ours.values)) continue;
      best = {result->seconds, fmt::format("{:.0e}, {}", tolerance, name)};
      first_level = std::max(level - 1, 0);
      break;
    }
  }
  return best;
}

}  // namespace

Table against_hand_tuned_code() {
  using yardstick::Method;
  struct Pairing {
    int m, cells;
    std::string setting;  // beside the defaults
    Method method;
    double cfl;
  };
  const std::vector<Pairing> pairings{{2, 200, "", Method::etd_rk3, 1},
                                      {8, 200, "", Method::etd_rk3, 1},
                                      {2, 200, "", Method::rkc, 0.7},
                                      {8, 200, "", Method::rkc, 1},
                                      {8, 200, "space.order=2", Method::five_point_rkc, 1},
                                      {2, 800, "time.tolerance=3e-6", Method::rkc, 0.7},
                                      {8, 800, "time.tolerance=1e-4", Method::rkc, 1}};
  constexpr std::array method_names{"ETD-RK3", "RKC", "five-point RKC"};
  Table table{"hand-tuned",
              {{"m", "grid", "ours", "our L1", "opponent", "its L1", "our time over its"}}};
  for (const Pairing& pairing : pairings) {
    const std::string opponent =
        fmt::format("{}, cfl {}", method_names.at(static_cast<int>(pairing.method)), pairing.cfl);
    const bool same_method = pairing.method == Method::etd_rk3;  // as the case is bundled
    std::vector<std::string> settings{fmt::format("parameters.m={}", pairing.m),
                                      fmt::format("grid.cells={}", pairing.cells)};
    if (!same_method)
      settings.insert(settings.end(),
                      {"time.cfl=auto", "time.integrator=auto", "space.scale=auto"});
    if (!pairing.setting.empty()) settings.push_back(pairing.setting);
    const io::Case the_case = io::load_case("barenblatt-2d", settings);
    const Duel duel = fight(the_case, [&] {
      return yardstick::solve_barenblatt(pairing.method, pairing.m, pairing.cells, pairing.cfl);
    });
    const std::string ours = pairing.setting.empty() ? "default" : "`" + pairing.setting + "`";
    table.rows.push_back(
        {std::to_string(pairing.m), fmt::format("{}^2", pairing.cells),
         same_method ? opponent : ours, fmt::format("{:.3g}", l1_error(the_case, duel.ours.values)),
         opponent, fmt::format("{:.3g}", l1_error(the_case, duel.theirs.values)), duel.ratio()});
  }
  return table;
}

Table against_implicit_code() {
  using yardstick::Stiff;
  struct Pairing {
    std::string title;
    Stiff problem;
    int cells;
    double end, tolerance;
    std::string text;
  };
  const std::string cold = "initial.u = 0\nboundary.all = {type = 'dirichlet', value = 0}\n";
  const std::string hot_end = "boundary.x_lower = {type = 'dirichlet', value = 1}\n";
  const std::string metal = "equation.g = 'u + u^3 / 3'\n";
  const std::vector<Pairing> pairings{
      {"heated rod, 4000", Stiff::rod, 4000, 0.1, 1e-6,
       metal + hot_end + "grid = {lower = 0, upper = 1}"},
      {"Marshak wave, 1600", Stiff::marshak, 1600, 1, 1e-3,
       hot_end + "equation.g = 'u^4'\ngrid = {lower = 0, upper = 2}"},
      {"heated plate, 512^2", Stiff::plate, 512, 0.05, 1e-5,
       metal + "boundary.y_upper = {type = 'dirichlet', value = 'sin(pi * x)'}\n"
               "grid = {lower = [0, 0], upper = [1, 1]}"}};
  Table table{"implicit",
              {{"problem", "our error", "the plain code's", "our time over its",
                "our time over CVODE's", "CVODE's best setting"}}};
  for (const Pairing& pairing : pairings) {
    std::vector<std::string> settings{fmt::format("grid.cells={}", pairing.cells),
                                      fmt::format("time.end={}", pairing.end)};
    const io::Case the_case = io::parse_case(cold + pairing.text, "stiff", settings);
    settings.insert(settings.end(), {"time.integrator=esdirk", "time.tolerance=1e-8"});
    const std::vector<double> right =
        solve(io::parse_case(cold + pairing.text, "stiff", settings)).value().values;
    const auto error = [&](const std::vector<double>& values) {
      return l1_error(the_case, values, right) / the_case.problem.grid.upper[0];
    };
    const Duel duel = fight(the_case, [&] {
      return yardstick::solve_stiff(pairing.problem, pairing.cells, pairing.end, pairing.tolerance);
    });
    const auto [seconds, setting] = cvode_to_match(the_case, error, duel.ours);
    table.rows.push_back(
        {fmt::format("{}, t = {}", pairing.title, pairing.end),
         fmt::format("{:.1e}", error(duel.ours.values)),
         fmt::format("{:.1e}", error(duel.theirs.values)), duel.ratio(),
         setting.empty() ? "none as accurate" : fmt::format("{:.2f}", duel.ours.seconds / seconds),
         setting});
  }
  return table;
}

Table against_plain_codes(const std::filesystem::path& folder) {
  const char* script = std::getenv("ETDWENO_PLAIN_CODES");
  if (script == nullptr) throw InputError("run the plain codes by: make compare PROBLEM=plain");
  Table table{
      "plain",
      {{"problem", "our seconds", "our error", "opponent", "its error", "our time over its"}}};
  for (const char* problem : {"layered-soil", "year-of-rain", "gray-scott", "halfar-dome",
                              "valley-glacier", "brusselator", "cube", "aquifer"}) {
    const std::string row = answer_of(fmt::format("{} '{}' {}", script, folder.string(), problem));
    table.rows.push_back({row.substr(0, row.size() - 1)});
  }
  return table;
}

}  // namespace etdweno::bench

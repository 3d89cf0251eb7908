#include "timing.hpp"

#include <fmt/format.h>

#include <cstdio>

#include "bare_system.hpp"
#include "io/formats/npy.hpp"
#include "io/formats/whole_file.hpp"

namespace etdweno::bench {

std::vector<Timed> time_in_turns(const std::vector<io::Case>& cases, int rounds) {
  std::vector<Timed> best(cases.size(), {{}, HUGE_VAL, 0});
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t n = 0; n < cases.size(); ++n) {
      const double start = now();
      Solver solver = cases[n].make_solver();
      solver.run();
      const double seconds = now() - start;
      best[n] = {solver.values(), std::min(best[n].seconds, seconds), solver.statistics().solves};
    }
  }
  return best;
}

Values final_values(const std::string& name, const Settings& settings) {
  return time_in_turns({io::load_case(name, settings)}, 1)[0].values;
}

double mean_distance(const Values& a, const Values& b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += std::abs(a[i] - b[i]);
  return sum / static_cast<double>(a.size());
}

Row joined(Row a, const Row& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

std::string answer_of(const std::string& command) {
  FILE* pipe = popen(command.c_str(), "r");
  std::array<char, 200> line{};
  std::string last;
  while (pipe != nullptr && std::fgets(line.data(), line.size(), pipe) != nullptr)
    last = line.data();
  if (pipe == nullptr || pclose(pipe) != 0) throw SolveError("this failed: " + command);
  if (last.empty()) throw SolveError("this gave no answer: " + command);
  return last;
}

Row against_python(const Challenge& challenge, const std::filesystem::path& folder) {
  const auto& [variable, problem, input, right, goal, ours, patience] = challenge;
  const char* peer = std::getenv(variable);
  if (peer == nullptr) return {"not run", ""};
  const auto saved = [&](const char* name, const Values& values) {
    const std::filesystem::path file = folder / name;
    io::write_file(file, io::npy_header({static_cast<std::int64_t>(values.size())}) +
                             std::string(reinterpret_cast<const char*>(values.data()),
                                         values.size() * sizeof(double)));
    return file.string();
  };
  const std::string command =
      fmt::format("{} {} '{}' '{}' {} {}", peer, problem, saved("input.npy", input),
                  saved("right.npy", right), goal, patience * ours);
  const std::string answer = answer_of(command);
  const std::size_t blank = answer.find(' ');
  const double ratio = ours / std::stod(answer);
  return {ratio == 0 ? fmt::format("under {:.2g}", 1.0 / patience) : fmt::format("{:.2g}", ratio),
          answer.substr(blank + 1, answer.size() - blank - 2)};
}

}  // namespace etdweno::bench

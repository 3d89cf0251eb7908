// Timing our own cases, and an opponent that is written in Python.
#pragma once

#include "contests.hpp"

namespace etdweno::bench {

using Settings = std::vector<std::string>;
using Values = std::vector<double>;

struct Timed {
  Values values;
  double seconds;
  std::int64_t solves;
};

// The set-up counts too. The cases take turns, and each one's best time counts.
std::vector<Timed> time_in_turns(const std::vector<io::Case>& cases, int rounds);
Values final_values(const std::string& name, const Settings& settings);
double mean_distance(const Values& a, const Values& b);
// The last line that it prints, since Kokkos may warn first. Throws SolveError if it fails.
std::string answer_of(const std::string& command);

Row joined(Row a, const Row& b);

struct Challenge {
  const char* variable;  // of the environment, which names the opponent's command
  std::string problem;
  Values input, right;
  double goal;      // the mean error to reach
  double ours;      // our seconds
  double patience;  // a run of the opponent ends after this many times those
};

// The opponent's time over ours, and its best setting.
Row against_python(const Challenge& challenge, const std::filesystem::path& folder);

}  // namespace etdweno::bench

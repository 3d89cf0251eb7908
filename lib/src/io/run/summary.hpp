// What a run reports at its end: summary.json, and a few lines for people.
#pragma once

#include "io/case/case.hpp"

namespace etdweno::io {

struct Outcome {
  std::string status;   // solved, interrupted or failed
  std::string message;  // why it stopped early
  std::filesystem::path folder;
  double seconds = 0;
  int ranks = 1;
  std::vector<std::optional<Errors>> errors;  // by field
  std::vector<double> snapshot_times, watched;
  bool condition_met = false;  // that of time.until
  std::vector<std::string> warnings;
  std::vector<std::map<std::string, double>> flow_rates, well_values;  // by field
  // These two are of the results that `final_names` lists, the second for one parameter after
  // another.
  std::optional<ErrorEstimate> estimate;
  std::vector<double> derivatives;
  std::vector<std::string> doubts;  // of the estimate
  double seconds_of_estimate = 0;
};

std::string summary_json(const Case& the_case, const Solver& solver, const Outcome& outcome);
std::string summary_text(const Case& the_case, const Solver& solver, const Outcome& outcome);

}  // namespace etdweno::io

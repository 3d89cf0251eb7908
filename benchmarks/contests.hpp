// The comparisons that compare_solvers runs.
#pragma once

#include <cmath>

#include "peer.hpp"
#include "tables.hpp"

namespace etdweno::bench {

// Nothing if the run fails or takes longer than `time_limit`.
std::optional<Result> solve(const io::Case& the_case, double time_limit = HUGE_VAL);
// The L1 distance from the case's exact solution, or from `reference` if that is given.
double l1_error(const io::Case& the_case, const std::vector<double>& values,
                const std::vector<double>& reference = {});

// Error against time: our integrators and CVODE on one grid, then our orders on several. Draws both
// into `folder`.
std::vector<std::string> race_names();
std::vector<Table> run_races(const std::vector<std::string>& names,
                             const std::filesystem::path& folder);

// Against the opponents in yardstick/.
Table against_hand_tuned_code();
Table against_implicit_code();
// By the command in the environment's ETDWENO_PLAIN_CODES, which starts plain_codes.py.
Table against_plain_codes(const std::filesystem::path& folder);

Table cost_of_a_medium();
Table memory_of_a_medium();
// For a row of that table, in this process.
double peak_doubles_per_cell(std::size_t row);
Table media_against_fipy(const std::filesystem::path& folder);

Table cost_of_fields();
Table cost_of_terms();
Table cost_of_handing_over();
Table fields_against_py_pde(const std::filesystem::path& folder);

}  // namespace etdweno::bench

// What compare_solvers needs from code that includes Kokkos.
#pragma once

#include <optional>

#include "case/case.hpp"

namespace etdweno::bench {

struct Result {
  std::vector<double> values;
  double seconds = 0;
  std::int64_t steps = 0, evaluations = 0, products = 0;
};

bool has_cvode();
// BDF with GMRES on our right-hand side. Nothing if it fails or takes longer than `time_limit`.
std::optional<Result> run_cvode(const io::Case& the_case, double tolerance, double time_limit);

int compare_solvers(const std::vector<std::string>& arguments);

}  // namespace etdweno::bench

// What compare_solvers needs from code that includes Kokkos.
#pragma once

#include <optional>

#include "io/case/case.hpp"

namespace etdweno::bench {

struct Result {
  std::vector<double> values;
  double seconds = 0;
  std::int64_t steps = 0, evaluations = 0, products = 0;
};

bool has_cvode();
// How CVODE solves its linear systems. The preconditioner is ours: tridiagonal in 1D, and else a
// multigrid cycle. A fresh one is filled at every step.
enum class Linear { gmres, preconditioned, freshly_preconditioned, band };
// BDF on our right-hand side. Nothing if it fails or takes longer than `time_limit`.
std::optional<Result> run_cvode(const io::Case& the_case, Linear linear, double tolerance,
                                double time_limit);

// Those that suit the case, with their names.
inline std::vector<std::pair<std::string, Linear>> linear_solvers_for(const io::Case& the_case) {
  std::vector<std::pair<std::string, Linear>> all{
      {"GMRES", Linear::gmres},
      {"preconditioned", Linear::preconditioned},
      {"freshly preconditioned", Linear::freshly_preconditioned}};
  if (the_case.problem.grid.cells.size() == 1) all.emplace_back("band", Linear::band);
  return all;
}

int compare_solvers(const std::vector<std::string>& arguments);

}  // namespace etdweno::bench

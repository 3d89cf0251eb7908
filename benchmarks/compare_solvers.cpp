// Runs the comparisons of docs/performance.md.
//   compare_solvers FOLDER [PROBLEM...] [--page FILE]
// Pictures go to FOLDER. Each table that was run whole replaces its namesake in the page.
#include <algorithm>
#include <iostream>

#include "bare_system.hpp"
#include "contests.hpp"
#include "io/formats/grid_shape.hpp"
#include "portable/backend.hpp"

namespace etdweno::bench {

std::optional<Result> solve(const io::Case& the_case, double time_limit) {
  Solver solver = the_case.make_solver();
  const double start = now();
  try {
    while (solver.time() < the_case.problem.end && now() < start + time_limit)
      solver.step(the_case.problem.end);
  } catch (const SolveError&) {
    return std::nullopt;
  }
  const double seconds = now() - start;
  const Statistics& counts = solver.statistics();
  if (solver.time() < the_case.problem.end) return std::nullopt;
  return Result{solver.values(), seconds, counts.steps, counts.rhs_evaluations,
                counts.operator_applications};
}

double l1_error(const io::Case& the_case, const std::vector<double>& values,
                const std::vector<double>& reference) {
  const Grid& grid = the_case.problem.grid;
  const Block whole = io::whole_block(grid);
  double error = 0;
  for (std::int64_t cell = 0; cell < whole.size(); ++cell) {
    std::array<double, 3> x{};
    double volume = 1;
    std::int64_t rest = cell;
    for (int d = 0; d < io::dimension_of(grid); rest /= whole.cells[d++]) {
      x[d] = io::centre(grid, d, rest % whole.cells[d]);
      volume *= io::spacing(grid, d);
    }
    const double right = reference.empty() ? the_case.fields[0].exact.value().value.run(
                                                 0, {x[0], x[1], x[2]}, the_case.problem.end)
                                           : reference[cell];
    error += volume * std::abs(values[cell] - right);
  }
  return error;
}

int compare_solvers(const std::vector<std::string>& arguments) {
  if (arguments.empty())
    throw InputError("usage: compare_solvers FOLDER [PROBLEM...] [--page FILE]");
  if (arguments.size() == 2 && arguments[0] == "--peak-memory") {
    std::cout << peak_doubles_per_cell(std::stoul(arguments[1])) << "\n";
    return 0;
  }
  std::vector<std::string> names(arguments.begin() + 1, arguments.end());
  std::filesystem::path page;
  if (names.size() >= 2 && names[names.size() - 2] == "--page") {
    page = names.back();
    names.resize(names.size() - 2);
  }
  if (arguments[0][0] == '-')
    throw InputError("usage: compare_solvers FOLDER [PROBLEM...] [--page FILE]");
  const std::vector<std::string> races = race_names();
  std::vector<std::string> known = races;
  known.insert(known.end(), {"hand-tuned", "medium-cost", "medium-memory", "fipy", "field-cost",
                             "term-cost", "hand-over", "py-pde", "stiff", "plain"});
  for (const std::string& name : names) {
    if (std::count(known.begin(), known.end(), name) == 0)
      throw InputError("there is no problem " + name + "; docs/performance.md lists them");
  }
  const bool one_thread = detail::describe_backend().threads == 1;
  if (names.empty()) names.assign(known.begin(), known.end() - (one_thread ? 1 : 2));
  const auto chosen = [&](const std::string& name) {
    return std::count(names.begin(), names.end(), name) > 0;
  };
  const auto publish = [&](const Table& table, bool whole) {
    std::cout << "\n" << table.markdown() << std::flush;
    if (whole && !page.empty()) table.write_into(page);
  };

  std::filesystem::create_directories(arguments[0]);
  if (std::any_of(races.begin(), races.end(), chosen)) {
    if (!has_cvode()) std::cout << "Built without CVODE; on Debian it is in libsundials-dev.\n";
    for (const Table& table : run_races(names, arguments[0]))
      publish(table, std::all_of(races.begin(), races.end(), chosen));
  }
  if (chosen("hand-tuned")) publish(against_hand_tuned_code(), true);
  if (chosen("medium-cost")) publish(cost_of_a_medium(), true);
  if (chosen("medium-memory")) publish(memory_of_a_medium(), true);
  if (chosen("fipy"))
    publish(media_against_fipy(arguments[0]), std::getenv("ETDWENO_FIPY") != nullptr);
  if (chosen("field-cost")) publish(cost_of_fields(), true);
  if (chosen("term-cost")) publish(cost_of_terms(), true);
  if (chosen("hand-over")) publish(cost_of_handing_over(), true);
  if (chosen("py-pde"))
    publish(fields_against_py_pde(arguments[0]), std::getenv("ETDWENO_PY_PDE") != nullptr);
  if ((chosen("stiff") || chosen("plain")) && !one_thread)
    std::cout << "The opponents have one thread; for a fair race set OMP_NUM_THREADS=1.\n";
  if (chosen("stiff")) publish(against_implicit_code(), one_thread);
  if (chosen("plain")) publish(against_plain_codes(arguments[0]), one_thread);
  return 0;
}

}  // namespace etdweno::bench

// etdweno converge: errors and orders on a series of grids.
#include <fmt/format.h>

#include <iostream>

#include "io/formats/whole_file.hpp"
#include "io/plot/canvas.hpp"
#include "io/run/convergence.hpp"
#include "preparation.hpp"
#include "progress.hpp"

namespace etdweno::app {
namespace {

std::string convergence_png(const io::Case& the_case, const io::Convergence& study) {
  std::vector<io::Curve> curves;
  // The three norms of one unknown, or the first of each field.
  const bool by_field = the_case.has_fields();
  for (int n = 0; n < (by_field ? the_case.field_count() : 3); ++n) {
    const int field = by_field ? n : 0;
    const std::size_t norm = by_field ? 0 : n;
    io::Curve& curve = curves.emplace_back(
        io::Curve{io::norm_names[norm] + (by_field ? " of " + the_case.fields[n].name : ""),
                  {},
                  {},
                  io::Curve::Style::marked});
    if (study.compared() > 1)
      curve.label += fmt::format(", order {:.2f}", study.order(study.compared() - 1, field, norm));
    for (std::size_t level = 0; level < study.compared(); ++level) {
      curve.x.push_back(study.levels[level].cells[0]);
      curve.y.push_back(study.levels[level].errors[field][norm]);
    }
  }
  return io::log_log_png(the_case.title, "cells along x", "error", curves);
}

}  // namespace

int converge(const Arguments& arguments, const Resources& resources) {
  const io::Case the_case = load(arguments.the_case, arguments.overrides, resources);
  io::require_convergence_study(the_case, arguments.cells);
  const auto taken = [](const std::filesystem::path& folder) {
    std::error_code ignored;
    return exists(folder / "convergence.json", ignored);
  };
  const Folder folder = choose_folder(arguments, the_case.name + "-convergence", taken, resources);

  const io::Convergence study = [&] {
    Progress progress(the_case.problem.start, the_case.problem.end, arguments.quiet);
    return io::study_convergence(the_case, arguments.cells, !arguments.keep_steps, resources,
                                 [&](const Solver& solver) {
                                   progress.update(solver);
                                   return false;
                                 });
  }();
  for (const io::Level& level : study.levels) {
    for (const std::string& warning : level.warnings)
      print_warnings({fmt::format("on {} cells, {}", level.cells[0], warning)});
  }
  io::on_root(io::communicator_of(resources), [&] {
    const std::string json = io::convergence_json(the_case, study);
    std::cout << (arguments.json ? json : io::convergence_text(the_case, study));
    io::write_file(folder.path / "convergence.json", json);
    io::write_file(folder.path / "convergence.png", convergence_png(the_case, study));
  });
  if (arguments.quiet) return 0;
  std::cerr << fmt::format("Errors are against {}. The plot is {}\n",
                           study.has_exact
                               ? "the exact solution"
                               : fmt::format("the grid of {} cells", study.levels.back().cells[0]),
                           (folder.path / "convergence.png").string());
  return 0;
}

}  // namespace etdweno::app

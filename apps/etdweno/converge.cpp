// etdweno converge: errors and orders on a series of grids.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <iostream>
#include <nlohmann/json.hpp>

#include "io/formats/collective.hpp"
#include "io/formats/grid_shape.hpp"
#include "io/formats/whole_file.hpp"
#include "io/plot/canvas.hpp"
#include "io/run/run_loop.hpp"
#include "preparation.hpp"
#include "progress.hpp"

namespace etdweno::app {
namespace {

struct Level {
  Grid grid;
  std::vector<double> values;  // on the first process, and only without an exact solution
  std::vector<std::array<double, 3>> errors;  // by field
  std::int64_t steps = 0;
  double seconds = 0;
  std::vector<std::string> warnings;
};

constexpr std::array<const char*, 3> norm_names{"l1", "l2", "linf"};

bool has_exact(const io::Case& the_case) {
  return std::all_of(the_case.fields.begin(), the_case.fields.end(),
                     [](const io::CaseField& field) { return field.exact.has_value(); });
}

// The other directions keep their ratio to x.
Level solve_level(const Arguments& arguments, const io::Case& original, int cells,
                  const Resources& resources) {
  std::vector<long> all;
  const std::vector<int>& given = original.problem.grid.cells;
  all.reserve(given.size());
  for (const int count : given)
    all.push_back(
        count == 1 && !all.empty() ? 1 : std::max(1L, std::lround(1.0 * count * cells / given[0])));
  std::vector<std::string> overrides = arguments.overrides;
  overrides.push_back(fmt::format("grid.cells=[{}]", fmt::join(all, ",")));
  // The error in time must keep falling with that in space.
  if (original.document.nearest("time").find("min_tolerance") == nullptr)
    overrides.emplace_back("time.min_tolerance=1e-12");
  const io::Case the_case = load(arguments.the_case, overrides, resources);
  Solver solver = io::start_solver(the_case, resources);
  const Stopwatch watch;
  try {
    Progress progress(solver.time(), the_case.problem.end, arguments.quiet);
    for (; !solver.finished(); progress.update(solver)) solver.step(the_case.problem.end);
  } catch (const SolveError& failure) {
    throw SolveError(fmt::format("on {} cells, {}", cells, failure.what()));
  }
  Level level{the_case.problem.grid,        {}, {}, solver.statistics().steps, watch.seconds(),
              the_case.all_warnings(solver)};
  for (const std::string& warning : level.warnings)
    print_warnings({fmt::format("on {} cells, {}", cells, warning)});
  if (has_exact(the_case)) {
    for (int field = 0; field < the_case.field_count(); ++field) {
      const Errors errors = the_case.errors_of(solver, field);
      level.errors.push_back({errors.l1, errors.l2, errors.linf});
    }
  } else {
    io::stream_field(io::communicator_of(resources), level.grid, solver.block(), solver.values(),
                     [&](const auto& piece) {
                       level.values.insert(level.values.end(), piece.begin(), piece.end());
                     });
  }
  return level;
}

void compare_with(const Level& finest, Level& level, int field) {
  const std::int64_t size = io::whole_block(finest.grid).size();
  const auto first = finest.values.begin() + field * size;
  const std::vector<double> reference =
      io::resample({first, first + size}, finest.grid, level.grid);
  std::array<double, 3>& errors = level.errors.emplace_back();
  double volume = 1;
  for (int d = 0; d < io::dimension_of(level.grid); ++d) volume *= io::spacing(level.grid, d);
  for (std::size_t i = 0; i < reference.size(); ++i) {
    const double gap = std::abs(level.values[field * reference.size() + i] - reference[i]);
    errors = {errors[0] + gap * volume, errors[1] + gap * gap * volume, std::max(errors[2], gap)};
  }
  errors[1] = std::sqrt(errors[1]);
}

double order_between(const Level& coarse, const Level& fine, int field, std::size_t norm) {
  return std::log(coarse.errors[field][norm] / fine.errors[field][norm]) /
         std::log(1.0 * fine.grid.cells[0] / coarse.grid.cells[0]);
}

std::string convergence_png(const io::Case& the_case, const std::vector<Level>& levels) {
  std::vector<io::Curve> curves;
  // The three norms of one unknown, or the first of each field.
  const bool by_field = the_case.has_fields();
  for (int n = 0; n < (by_field ? the_case.field_count() : 3); ++n) {
    const int field = by_field ? n : 0;
    const std::size_t norm = by_field ? 0 : n;
    io::Curve& curve = curves.emplace_back(
        io::Curve{norm_names[norm] + (by_field ? " of " + the_case.fields[n].name : ""),
                  {},
                  {},
                  io::Curve::Style::marked});
    if (levels.size() > 1)
      curve.label += fmt::format(
          ", order {:.2f}", order_between(levels[levels.size() - 2], levels.back(), field, norm));
    for (const Level& level : levels) {
      curve.x.push_back(level.grid.cells[0]);
      curve.y.push_back(level.errors[field][norm]);
    }
  }
  return io::log_log_png(the_case.title, "cells along x", "error", curves);
}

void report_levels(const std::vector<Level>& levels, const io::Case& the_case,
                   const std::filesystem::path& folder, bool as_json) {
  nlohmann::ordered_json result{{"case", the_case.name},
                                {"reference", has_exact(the_case) ? "exact" : "finest grid"}};
  for (const Level& level : levels)
    result["levels"].push_back({{"cells", level.grid.cells},
                                {"steps", level.steps},
                                {"seconds", level.seconds},
                                {"warnings", level.warnings}});
  std::string table;
  for (int field = 0; field < the_case.field_count(); ++field) {
    const std::string& name = the_case.fields[field].name;
    if (the_case.has_fields()) table += name + "\n";
    table += fmt::format("{:>8}{:>12}{:>7}{:>12}{:>7}{:>12}{:>7}{:>9}{:>10}\n", "cells", "L1",
                         "order", "L2", "order", "max", "order", "steps", "seconds");
    for (std::size_t n = 0; n < levels.size(); ++n) {
      const Level& level = levels[n];
      nlohmann::ordered_json& row =
          the_case.has_fields() ? result["levels"][n]["by_field"][name] : result["levels"][n];
      table += fmt::format("{:8}", level.grid.cells[0]);
      for (std::size_t norm = 0; norm < 3; ++norm) {
        const double order =
            n == 0 ? std::nan("") : order_between(levels[n - 1], level, field, norm);
        row["errors"][norm_names[norm]] = level.errors[field][norm];
        row["orders"][norm_names[norm]] = order;  // null unless finite
        table += fmt::format("{:12.3e}{:>7}", level.errors[field][norm],
                             std::isfinite(order) ? fmt::format("{:.2f}", order) : "-");
      }
      table += fmt::format("{:9}{:10.3f}\n", level.steps, level.seconds);
    }
  }
  std::cout << (as_json ? result.dump(2) + "\n" : table);
  io::write_file(folder / "convergence.json", result.dump(2) + "\n");
  io::write_file(folder / "convergence.png", convergence_png(the_case, levels));
}

}  // namespace

int converge(const Arguments& arguments, const Resources& resources) {
  const io::Case the_case = load(arguments.the_case, arguments.overrides, resources);
  std::vector<int> cells = arguments.cells;
  std::sort(cells.begin(), cells.end());
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  if (cells.size() < 2 || cells[0] < 1)
    throw InputError("--cells needs two or more different positive numbers, as in 20,40,80");
  const Grid& grid = the_case.problem.grid;
  if (!has_exact(the_case) &&
      (grid.inside || io::is_stretched(grid) || grid.geometry != Geometry::cartesian))
    the_case.fail(
        InputError("with a mask, a stretch or a radial geometry, converge needs exact.u", "grid"));
  for (const io::CaseField& field : the_case.fields) {
    if (!field.initial_file.empty())
      the_case.fail(
          InputError("converge needs a formula, which fits every grid",
                     the_case.has_fields() ? "fields." + field.name + ".initial" : "initial"));
  }
  const auto taken = [](const std::filesystem::path& folder) {
    std::error_code ignored;
    return exists(folder / "convergence.json", ignored);
  };
  const Folder folder = choose_folder(arguments, the_case.name + "-convergence", taken, resources);

  std::vector<Level> levels;
  levels.reserve(cells.size());
  for (const int count : cells)
    levels.push_back(solve_level(arguments, the_case, count, resources));
  io::on_root(io::communicator_of(resources), [&] {
    if (!has_exact(the_case)) {
      for (std::size_t n = 0; n + 1 < levels.size(); ++n) {
        for (int field = 0; field < the_case.field_count(); ++field)
          compare_with(levels.back(), levels[n], field);
      }
      levels.pop_back();
    }
    report_levels(levels, the_case, folder.path, arguments.json);
  });
  if (arguments.quiet) return 0;
  std::cerr << fmt::format("Errors are against {}. The plot is {}\n",
                           has_exact(the_case) ? "the exact solution"
                                               : fmt::format("the grid of {} cells", cells.back()),
                           (folder.path / "convergence.png").string());
  return 0;
}

}  // namespace etdweno::app

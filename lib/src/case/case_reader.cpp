// From a case's document to a Problem and its Options.
#include <fmt/format.h>

#include <algorithm>

#include "case/case.hpp"
#include "case/settings.hpp"
#include "formats/text.hpp"

namespace etdweno::io {
namespace {

const Value& required(const Value& table, const std::string& key) {
  const Value* value = table.find(key);
  if (value == nullptr)
    table.fail(table.key.empty() ? "the table [" + key + "] is missing"
                                 : "'" + key + "' is missing");
  return *value;
}

class CaseReader {
 public:
  CaseReader(Case& result, std::filesystem::path folder)
      : case_(result), root_(result.document), settings_(root_), folder_(std::move(folder)) {}

  void read() {
    read_grid(required(root_, "grid"));
    read_equation(required(root_, "equation"));
    read_initial(required(root_, "initial"));
    read_time(required(root_, "time"));
    if (const Value* table = root_.find("boundary")) read_boundaries(*table);
    if (const Value* table = root_.find("space")) read_space(*table);
    if (const Value* table = root_.find("exact")) {
      table->allow_only({"u"});
      case_.exact = settings_.formula(required(*table, "u"), space_ + "t");
    }
    try {
      validate(case_.problem, case_.options);
    } catch (const InputError& error) {
      case_.fail(error);
    }
    if (const Value* table = root_.find("output")) read_output(*table);
    case_.warnings = settings_.warnings();
  }

 private:
  Function function(const Value& value, const std::string& variables, const std::string& key) {
    const formula::Formula formula = settings_.formula(value, variables);
    case_.identity[key] += formula.signature() + "|";
    return formula.function();
  }

  std::vector<Function> functions(const Value& table, const char* key,
                                  const std::string& variables) {
    std::vector<Function> all;
    if (const Value* list = table.find(key)) {
      for (const Value* entry : entries_of(*list))
        all.push_back(function(*entry, variables, list->key));
    }
    return all;
  }

  void read_grid(const Value& table) {
    table.allow_only({"lower", "upper", "cells"});
    Grid& grid = case_.problem.grid;
    grid.lower = settings_.reals(required(table, "lower"));
    grid.upper = settings_.reals(required(table, "upper"));
    for (const Value* entry : entries_of(required(table, "cells")))
      grid.cells.push_back(settings_.whole(*entry));
    // One number serves every direction.
    const std::size_t dimension =
        std::max({grid.lower.size(), grid.upper.size(), grid.cells.size()});
    const auto broadcast = [&](auto& list, const char* key) {
      if (table.find(key)->kind != Value::Kind::list) list = std::vector(dimension, list[0]);
      case_.identity["grid." + std::string(key)] = fmt::format("{}", fmt::join(list, " "));
    };
    broadcast(grid.lower, "lower");
    broadcast(grid.upper, "upper");
    broadcast(grid.cells, "cells");
    space_ = std::string("xyz").substr(0, dimension);
  }

  void read_equation(const Value& table) {
    table.allow_only({"g", "diffusivity", "flux", "source", "bounds"});
    Problem& problem = case_.problem;
    problem.g = functions(table, "g", "u");
    problem.diffusivity = functions(table, "diffusivity", "u");
    problem.flux = functions(table, "flux", "u" + space_ + "t");
    if (const Value* source = table.find("source"))
      problem.source = function(*source, "u" + space_ + "t", source->key);
    if (const Value* bounds = table.find("bounds")) {
      const std::vector<double> limits = settings_.reals(*bounds);
      if (limits.size() != 2) bounds->fail("this needs two entries, such as [0, inf]");
      problem.bounds = {limits[0], limits[1]};
    }
    case_.identity["equation.bounds"] =
        fmt::format("{} {}", problem.bounds.lower, problem.bounds.upper);
  }

  void read_initial(const Value& table) {
    table.allow_only({"u", "file"});
    if (table.items.size() != 1) table.fail("give either u or file");
    const Value& value = table.items[0];
    if (value.name == "u") {
      case_.problem.initial = function(value, space_ + "t", "initial");
      return;
    }
    if (value.kind != Value::Kind::text || value.text.empty())
      value.fail("this must be the name of a .npy or .csv file");
    std::string path = value.text;
    std::error_code ignored;
    if (!exists(folder_ / path, ignored)) replace_all(path, "\\", "/");  // written on Windows
    case_.initial_file = folder_ / path;
    case_.problem.initial = 0.0;
  }

  Boundary read_boundary(const Value& value, const std::string& side) {
    const bool bare = value.kind == Value::Kind::text;
    if (!bare && value.kind != Value::Kind::table)
      value.fail(R"(write { type = "dirichlet", value = 0 })");
    if (!bare) value.allow_only({"type", "value"});
    Boundary boundary;
    boundary.type = static_cast<Boundary::Type>(choice_of(
        bare ? value : required(value, "type"), {"flux", "dirichlet", "periodic", "outflow"}));
    const bool dirichlet = boundary.type == Boundary::Type::dirichlet;
    if (boundary.type != Boundary::Type::flux)
      case_.identity[side] = std::to_string(static_cast<int>(boundary.type));
    const Value* data = dirichlet ? &required(value, "value") : value.find("value");
    if (data != nullptr && !dirichlet && boundary.type != Boundary::Type::flux)
      data->fail("this type takes no value");
    if (data != nullptr && data->text != "0")
      boundary.value = function(*data, (dirichlet ? "" : "u") + space_ + "t", side);
    return boundary;
  }

  void read_boundaries(const Value& table) {
    std::vector<std::string> sides{"all"};
    for (const char axis : space_) {
      for (const char* end : {"", "_lower", "_upper"}) sides.push_back(axis + std::string(end));
    }
    table.allow_only(sides);
    for (const Value& entry : table.items)
      read_boundary(entry, "");  // also those that others override
    case_.identity.erase("");
    for (std::size_t d = 0; d < space_.size(); ++d) {
      for (const bool upper : {false, true}) {
        const std::string& side = sides[2 + 3 * d + (upper ? 1 : 0)];
        const Value* value = table.find(side);
        if (value == nullptr) value = table.find(sides[1 + 3 * d]);
        if (value == nullptr) value = table.find("all");
        auto& all = upper ? case_.problem.boundary.upper : case_.problem.boundary.lower;
        if (value != nullptr) all.at(d) = read_boundary(*value, "boundary." + side);
      }
    }
  }

  template <class Enum>
  static void choose(const Value& table, const char* key, const std::vector<std::string>& names,
                     Enum& chosen) {
    if (const Value* value = table.find(key)) chosen = static_cast<Enum>(choice_of(*value, names));
  }

  void read_time(const Value& table) {
    table.allow_only({"start", "end", "integrator", "cfl", "step", "tolerance", "min_tolerance",
                      "krylov_tolerance", "jacobian", "max_step", "breaks", "relative_tolerance",
                      "absolute_tolerance"});
    if (const Value* start = table.find("start")) case_.problem.start = settings_.real(*start);
    const Value& end = required(table, "end");
    case_.problem.end = settings_.is_word(end, "steady") ? HUGE_VAL : settings_.real(end);
    case_.identity["time.start"] = fmt::format("{}", case_.problem.start);
    Options& options = case_.options;
    std::vector<std::string> integrators;
    for (int k = 0; k <= static_cast<int>(Integrator::esdirk); ++k)
      integrators.emplace_back(name(static_cast<Integrator>(k)));
    choose(table, "integrator", integrators, options.integrator);
    choose(table, "jacobian", {"auto", "crs", "stencil"}, options.jacobian);
    options.cfl = settings_.optional_real(table, "cfl");
    options.step = settings_.optional_real(table, "step");
    options.tolerance = settings_.optional_real(table, "tolerance");
    options.min_tolerance =
        settings_.optional_real(table, "min_tolerance").value_or(options.min_tolerance);
    options.krylov_tolerance = settings_.optional_real(table, "krylov_tolerance");
    options.relative_tolerance = settings_.optional_real(table, "relative_tolerance");
    options.absolute_tolerance = settings_.optional_real(table, "absolute_tolerance");
    options.max_step = settings_.optional_real(table, "max_step");
    if (const Value* breaks = table.find("breaks")) options.breaks = settings_.reals(*breaks);
  }

  void read_space(const Value& table) {
    table.allow_only({"order", "weights", "scale", "monotone_flux"});
    Options& options = case_.options;
    if (const Value* order = table.find("order")) options.order = settings_.whole(*order);
    choose(table, "weights", {"weno", "linear"}, options.weights);
    choose(table, "monotone_flux", {"lax-friedrichs", "godunov", "hll", "auto"},
           options.monotone_flux);
    options.scale = settings_.optional_real(table, "scale");
  }

  void read_times(const Value& value) {
    const double start = case_.problem.start;
    const double end = case_.problem.end;
    std::vector<double>& times = case_.output.times;
    if (value.name == "count") {
      const int count = settings_.whole(value);
      if (count < 1 || count > max_snapshots)
        value.fail(fmt::format("this must lie between 1 and {}", max_snapshots));
      if (std::isinf(end))
        value.fail("a run until u is steady has no equal intervals; give times instead");
      for (int k = 1; k < count; ++k) times.push_back(start + (end - start) * k / count);
    } else {
      times = settings_.reals(value);
    }
    // A time beyond an end that --set has brought forward is no mistake.
    const bool shortened = root_.nearest("time.end").origin == "--set" && value.origin != "--set";
    for (const double time : times) {
      if (time < start || (time > end && !shortened)) {
        value.fail(fmt::format("{} is not between the start time {} and the end time {}", time,
                               start, end));
      }
    }
    std::sort(times.begin(), times.end());
    times.erase(std::remove_if(times.begin(), times.end(),
                               [&](double t) { return t <= start || t >= end; }),
                times.end());
    times.erase(std::unique(times.begin(), times.end()), times.end());
    case_.output.times_chosen = true;
  }

  void read_output(const Value& table) {
    table.allow_only({"times", "count", "formats", "checkpoint_seconds"});
    OutputPlan& plan = case_.output;
    for (const char* key : {"times", "count"}) {
      const Value* value = table.find(key);
      if (value != nullptr && plan.times_chosen) value->fail("give times or count, not both");
      if (value != nullptr) read_times(*value);
    }
    if (const Value* formats = table.find("formats")) {
      std::array<bool, 5> wanted{};
      for (const Value* entry : entries_of(*formats))
        wanted.at(choice_of(*entry, {"npy", "csv", "vtk", "hdf5", "png"})) = true;
      std::tie(plan.csv, plan.vtk, plan.hdf5, plan.png) =
          std::tie(wanted[1], wanted[2], wanted[3], wanted[4]);
    }
    if (const Value* seconds = table.find("checkpoint_seconds")) {
      plan.checkpoint_seconds = settings_.real(*seconds);
      if (plan.checkpoint_seconds < 0) seconds->fail("this cannot be negative");
    }
  }

  Case& case_;
  const Value& root_;
  Settings settings_;
  std::filesystem::path folder_;
  std::string space_;  // the letters of the grid's coordinates
};

Case read_case(Value document, const std::filesystem::path& file,
               const std::vector<std::string>& overrides) {
  Case result;
  result.name = printable(file.stem().string());
  Value& root = result.document = std::move(document);
  for (const std::string& assignment : overrides) apply_override(root, assignment);
  root.allow_only({"title", "parameters", "equation", "grid", "initial", "boundary", "time",
                   "space", "exact", "output"});
  const Value* title = root.find("title");
  if (title != nullptr && title->kind != Value::Kind::text)
    title->fail("this must be text in quotes");
  result.title = title != nullptr ? printable(title->text) : result.name;
  replace_all(result.title, "\n", " ");
  CaseReader(result, file.parent_path()).read();
  return result;
}

}  // namespace

Case parse_case(std::string_view text, const std::filesystem::path& file,
                const std::vector<std::string>& overrides) {
  return read_case(parse_document(text, file.string()), file, overrides);
}

Case parse_stored_case(std::string_view text) {
  return read_case(parse_document(text, "its case", Author::to_toml), "its case", {});
}

}  // namespace etdweno::io

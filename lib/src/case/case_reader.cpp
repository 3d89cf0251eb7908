// From a case's document to a Problem and its Options.
#include <fmt/format.h>

#include <algorithm>

#include "case/case.hpp"
#include "case/settings.hpp"
#include "formats/text.hpp"
#include "formula/names.hpp"

namespace etdweno::io {
namespace {

Geometry geometry_of(const Value& document) {
  const Value* geometry = document.nearest("grid").find("geometry");
  if (geometry == nullptr) return Geometry::cartesian;
  return static_cast<Geometry>(choice_of(*geometry, {"cartesian", "cylindrical", "spherical"}));
}

formula::Vocabulary vocabulary_of(const Value& document) {
  formula::Vocabulary vocabulary;
  vocabulary.data = name_data(document);
  vocabulary.radial = geometry_of(document) != Geometry::cartesian;
  if (const Value* unknown = document.nearest("equation").find("unknown")) {
    const std::string& name = vocabulary.unknown = unknown->text;
    const bool taken = vocabulary.data.count(name) > 0 || has_parameter(document, name) ||
                       name == "potential" || (name == "r" && vocabulary.radial);
    if (name != "u" && (taken || !formula::is_free_name(name)))
      unknown->fail(
          "this name is taken by a variable, function, parameter or datum, or is not a plain word");
  }
  return vocabulary;
}

class CaseReader {
 public:
  CaseReader(Case& result, Files files)
      : case_(result),
        root_(result.document),
        settings_(root_, vocabulary_of(root_)),
        files_(std::move(files)),
        data_(root_, settings_, files_) {}

  void read() {
    case_.unknown = settings_.vocabulary().unknown;
    read_grid();
    read_equation(required(root_, "equation"));
    read_initial(required(root_, "initial"));
    read_time(required(root_, "time"));
    if (const Value* table = root_.find("boundary")) read_boundaries(*table);
    if (const Value* table = root_.find("space")) read_space(*table);
    if (const Value* table = root_.find("exact")) {
      table->allow_only(with_unknown({"u"}));
      if (table->items.size() > 1) table->fail("give the exact solution once");
      case_.exact = settings_.formula(
          table->items.empty() ? required(*table, "u") : table->items[0], space_ + "t");
    }
    try {
      validate(case_.problem, case_.options);
    } catch (const InputError& error) {
      case_.fail(error);
    }
    if (const Value* table = root_.find("output")) read_output(*table);
    case_.warnings = settings_.warnings();
    case_.warnings.insert(case_.warnings.end(), data_.warnings.begin(), data_.warnings.end());
    case_.data = settings_.vocabulary().data;
    case_.data_files = data_.paths;
  }

 private:
  std::vector<std::string> with_unknown(std::vector<std::string> keys) const {
    if (case_.unknown != "u") keys.push_back(formula::lower_case(case_.unknown));
    return keys;
  }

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

  void read_box(const Value& table, bool from_raster) {
    Grid& grid = case_.problem.grid;
    if (from_raster) grid = data_.raster_grid();
    if (!from_raster) {
      grid.lower = settings_.reals(required(table, "lower"));
      grid.upper = settings_.reals(required(table, "upper"));
    }
    if (!from_raster || table.find("cells") != nullptr) {
      grid.cells.clear();
      for (const Value* entry : entries_of(required(table, "cells")))
        grid.cells.push_back(settings_.whole(*entry));
    }
    // One number serves every direction.
    const std::size_t dimension =
        std::max({grid.lower.size(), grid.upper.size(), grid.cells.size()});
    const auto broadcast = [&](auto& list, const char* key) {
      if (table.find(key) == nullptr) return;
      if (table.find(key)->kind != Value::Kind::list) list = std::vector(dimension, list[0]);
      case_.identity["grid." + std::string(key)] = fmt::format("{}", fmt::join(list, " "));
    };
    broadcast(grid.lower, "lower");
    broadcast(grid.upper, "upper");
    broadcast(grid.cells, "cells");
    space_ = std::string("xyz").substr(0, dimension);
  }

  void read_stretch(const Value& list) {
    for (const Value* entry : entries_of(list)) {
      const formula::Formula stretch = settings_.formula(*entry, "s");
      case_.identity["grid.stretch"] += stretch.signature() + "|";
      auto& function = case_.problem.grid.stretch.emplace_back();
      if (stretch.graph[stretch.root].op != formula::Op::u)
        function = [program = stretch.value](double s) { return program.run(s, {}, 0); };
    }
  }

  void read_grid() {
    const Value none;
    const Value& table =
        root_.find("grid") == nullptr && data_.raster() != nullptr ? none : required(root_, "grid");
    table.allow_only({"lower", "upper", "cells", "geometry", "stretch", "inside"});
    const bool from_raster = data_.raster() != nullptr && table.find("lower") == nullptr &&
                             table.find("upper") == nullptr;
    read_box(table, from_raster);
    Grid& grid = case_.problem.grid;
    grid.geometry = geometry_of(root_);
    if (grid.geometry != Geometry::cartesian)
      case_.identity["grid.geometry"] = std::to_string(static_cast<int>(grid.geometry));
    if (const Value* stretch = table.find("stretch")) read_stretch(*stretch);
    try {
      validate(grid);
    } catch (const InputError& error) {
      case_.fail(error);
    }
    data_.read_fields(grid);

    std::optional<formula::Formula> inside;
    if (const Value* given = table.find("inside")) {
      inside = settings_.formula(*given, space_);
      case_.identity["grid.inside"] = inside->signature();
    }
    if (from_raster) inside = within_raster(inside);
    if (inside) grid.inside = inside->function();
    data_.require_data_inside(grid, inside);
  }

  // A grid that comes from a file leaves out the cells in which that has no data.
  std::optional<formula::Formula> within_raster(
      const std::optional<formula::Formula>& inside) const {
    using formula::Op;
    const formula::Datum& raster = *settings_.vocabulary().data.at(data_.raster()->name);
    if (!raster.has_gaps()) return inside;
    formula::Graph graph = inside ? inside->graph : formula::Graph();
    const formula::NodeId x = graph.make(Op::x);
    const formula::NodeId defined =
        graph.look_up(Op::field, raster.defined, x, graph.make(Op::y), x);
    const formula::NodeId both = inside ? graph.make(Op::multiply, defined, inside->root) : defined;
    return formula::Formula(graph, both);
  }

  void read_equation(const Value& table) {
    table.allow_only({"g", "diffusivity", "flux", "source", "bounds", "unknown", "storage",
                      "capacity", "potential"});
    Problem& problem = case_.problem;
    problem.g = functions(table, "g", "u");
    problem.diffusivity = functions(table, "diffusivity", "u" + space_ + "tg");
    for (const auto& [key, term] : {std::pair{"storage", &problem.storage},
                                    {"capacity", &problem.capacity},
                                    {"potential", &problem.potential}}) {
      if (const Value* value = table.find(key)) *term = function(*value, "u" + space_, value->key);
    }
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
    table.allow_only(with_unknown({"u", "file"}));
    if (table.items.size() != 1) table.fail("give either u or file");
    const Value& value = table.items[0];
    if (value.name != "file") {
      case_.problem.initial = function(value, space_ + "t", "initial");
      return;
    }
    if (value.kind != Value::Kind::text || value.text.empty())
      value.fail("this must be the name of a .npy or .csv file");
    case_.initial_file = files_.find(value);
    case_.problem.initial = 0.0;
  }

  Boundary::Part read_part(const Value& value, const std::string& side) {
    const bool bare = value.kind == Value::Kind::text;
    if (!bare && value.kind != Value::Kind::table)
      value.fail(R"(write { type = "dirichlet", value = 0 })");
    if (!bare) value.allow_only({"type", "value", "where"});
    Boundary::Part part;
    part.type = static_cast<Boundary::Type>(choice_of(
        bare ? value : required(value, "type"), {"flux", "dirichlet", "periodic", "outflow"}));
    const bool dirichlet = part.type == Boundary::Type::dirichlet;
    if (part.type != Boundary::Type::flux)
      case_.identity[side] += std::to_string(static_cast<int>(part.type));
    const Value* data = dirichlet ? &required(value, "value") : value.find("value");
    if (data != nullptr && !dirichlet && part.type != Boundary::Type::flux)
      data->fail("this type takes no value");
    if (data != nullptr && data->text != "0")
      part.value = function(*data, (dirichlet ? "" : "u") + space_ + "t", side);
    if (const Value* where = value.find("where")) {
      case_.identity[side] += "where ";
      part.where = function(*where, space_, side);
    }
    return part;
  }

  Boundary read_boundary(const Value& value, const std::string& side) {
    Boundary boundary;
    const std::vector<const Value*> entries = entries_of(value);
    for (const Value* entry : entries) {
      Boundary::Part part = read_part(*entry, side);
      if (part.where) {
        boundary.parts.push_back(std::move(part));
        continue;
      }
      if (entry != entries.back())
        entry->fail("a condition with no 'where' fits everywhere, so it must come last");
      boundary.type = part.type;
      boundary.value = part.value;
    }
    return boundary;
  }

  void read_boundaries(const Value& table) {
    std::vector<std::string> sides{"all"};
    for (const char axis : space_) {
      for (const char* end : {"", "_lower", "_upper"}) sides.push_back(axis + std::string(end));
    }
    sides.emplace_back("rim");
    table.allow_only(sides);
    if (const Value* rim = table.find("rim")) {
      case_.problem.boundary.rim = read_boundary(*rim, rim->key);
      const bool may_be_masked = case_.problem.grid.inside || data_.raster() != nullptr;
      if (!may_be_masked) rim->fail("there is no rim, because grid.inside is not given");
    }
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
  Files files_;
  DataReader data_;
  std::string space_;  // the letters of the grid's coordinates
};

Case read_case(Value document, const std::filesystem::path& file,
               const std::vector<std::string>& overrides, Files files) {
  Case result;
  result.name = printable(file.stem().string());
  Value& root = result.document = std::move(document);
  for (const std::string& assignment : overrides) apply_override(root, assignment);
  root.allow_only({"title", "parameters", "equation", "grid", "initial", "boundary", "time",
                   "space", "exact", "output", "data"});
  const Value* title = root.find("title");
  if (title != nullptr && title->kind != Value::Kind::text)
    title->fail("this must be text in quotes");
  result.title = title != nullptr ? printable(title->text) : result.name;
  replace_all(result.title, "\n", " ");
  CaseReader(result, std::move(files)).read();
  return result;
}

}  // namespace

Case parse_case(std::string_view text, const std::filesystem::path& file,
                const std::vector<std::string>& overrides, const Hdf5Reader& hdf5) {
  return read_case(parse_document(text, file.string()), file, overrides,
                   {file.parent_path(), hdf5});
}

Case parse_stored_case(std::string_view text) {
  return read_case(parse_document(text, "its case", Author::to_toml), "its case", {},
                   {{}, {}, false});
}

}  // namespace etdweno::io

// From a case's document to a Problem and its Options.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "io/case/readers/nonlocal_reader.hpp"
#include "io/case/readers/readers.hpp"
#include "io/case/times.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

class CaseReader {
 public:
  CaseReader(Case& result, Files files, const MemberValues& members)
      : case_(result),
        root_(result.document),
        settings_(root_, vocabulary_of(root_)),
        files_(std::move(files)),
        data_(root_, settings_, files_, case_.calendar = read_calendar(root_)) {
    for (const auto& [name, values] : members) {
      // Member m has the row from m - 1/2 on, and a last row closes the table.
      std::vector<double> rows(values.size() + 1);
      std::iota(rows.begin(), rows.end(), -0.5);
      std::vector<double> closed = values;
      closed.push_back(values.back());
      (settings_.vocabulary().by_member[name] = formula::make_datum(name, true))
          ->fill_table(rows, closed, formula::Interpolation::previous);
      case_.problem.members = static_cast<int>(values.size());
    }
  }

  void read() {
    const std::string space = read_grid(case_, settings_, data_);
    NonlocalReader nonlocal(case_, settings_, space);
    read_equations(case_, settings_, files_, space,
                   case_.problem.grid.inside || data_.raster() != nullptr);
    const std::size_t of_equations = nonlocal.identity().size();
    if (of_equations > 0) case_.identity["a nonlocal term"] = nonlocal.identity();
    read_wells_and_interfaces(case_, settings_, files_, space);
    // A table's rows may have added some, which the case of a checkpoint would lack.
    if (const std::string of_wells = nonlocal.identity().substr(of_equations); !of_wells.empty())
      (case_.wells_of_tables.empty() ? case_.identity["a nonlocal term of a well"]
                                     : case_.wells_of_tables) += of_wells;
    read_time(required(root_, "time"));
    if (const Value* table = root_.find("space")) read_space(*table);
    case_.watch = read_watch(root_, settings_, space, case_.problem.grid);
    try {
      validate(case_.problem, case_.options);
    } catch (const InputError& error) {
      case_.fail(error);
    }
    if (const Value* table = root_.find("output")) read_output(*table);
    // These may name wells from a table, which the case of a checkpoint does not read.
    if (files_.present || case_.wells_of_tables.empty()) {
      read_flows_and_until(case_.watch, root_, settings_, case_.problem);
      case_.pictures = read_picture_plan(case_, settings_, space);
    }
    case_.files = files_;
    if (!case_.output.derivatives.empty()) case_.jumps = settings_.jumps();
    for (const std::string& warning : settings_.warnings()) case_.warnings.push_back(warning);
    if (static_cast<double>(case_.output.times.size()) + 2 > std::pow(10, case_.output.digits))
      case_.warnings.push_back(
          fmt::format("the names of so many snapshots do not sort by time; set output.digits = {}",
                      std::to_string(case_.output.times.size() + 1).size()));
    case_.warnings.insert(case_.warnings.end(), data_.warnings.begin(), data_.warnings.end());
    case_.data = settings_.vocabulary().data;
    case_.data_files.insert(case_.data_files.end(), data_.paths.begin(), data_.paths.end());
  }

 private:
  template <class Enum>
  static void choose(const Value& table, const char* key, const std::vector<std::string>& names,
                     Enum& chosen) {
    if (const Value* value = table.find(key)) chosen = static_cast<Enum>(choice_of(*value, names));
  }

  void read_time(const Value& table) {
    table.allow_only({"start", "end", "integrator", "cfl", "step", "tolerance", "min_tolerance",
                      "krylov_tolerance", "jacobian", "max_step", "breaks", "relative_tolerance",
                      "absolute_tolerance", "until", "unit"});
    const Calendar& calendar = case_.calendar;
    if (const Value* start = table.find("start"))
      case_.problem.start = time_of(*start, settings_, calendar);
    const Value& end = required(table, "end");
    case_.problem.end =
        settings_.is_word(end, "steady") ? HUGE_VAL : time_of(end, settings_, calendar);
    case_.identity["time.start"] =
        calendar.start ? calendar.units() : fmt::format("{}", case_.problem.start);
    Options& options = case_.options;
    std::vector<std::string> integrators;
    for (int k = 0; k <= static_cast<int>(Integrator::exprb32); ++k)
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
    if (const Value* breaks = table.find("breaks"))
      options.breaks = times_of(*breaks, settings_, calendar);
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
      times = times_of(value, settings_, case_.calendar);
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

  void read_derivatives(const Value& names) {
    for (const Value* entry : entries_of(names)) {
      const std::string& name = entry->quoted();
      std::vector<std::string>& known = case_.output.derivatives;
      if (std::count(known.begin(), known.end(), name) > 0) entry->fail(name + " is listed twice");
      known.push_back(name);
      case_.output.parameters.push_back(settings_.value_of_parameter(name, *entry));
    }
  }

  void read_output(const Value& table) {
    table.allow_only({"times", "count", "formats", "checkpoint_seconds", "digits", "fluxes",
                      "estimate_error", "derivatives"});
    OutputPlan& plan = case_.output;
    for (const char* key : {"times", "count"}) {
      const Value* value = table.find(key);
      if (value != nullptr && plan.times_chosen) value->fail("give times or count, not both");
      if (value != nullptr) read_times(*value);
    }
    if (const Value* formats = table.find("formats")) {
      std::array<bool, 6> wanted{};
      for (const Value* entry : entries_of(*formats))
        wanted.at(choice_of(*entry, {"npy", "csv", "vtk", "hdf5", "png", "netcdf"})) = true;
      std::tie(plan.csv, plan.vtk, plan.hdf5, plan.png, plan.netcdf) =
          std::tie(wanted[1], wanted[2], wanted[3], wanted[4], wanted[5]);
    }
    if (const Value* fluxes = table.find("fluxes"))
      plan.fluxes = choice_of(*fluxes, {"false", "true"}) == 1;
    if (const Value* estimate = table.find("estimate_error"))
      case_.options.estimate_error = choice_of(*estimate, {"false", "true"}) == 1;
    if (const Value* names = table.find("derivatives")) read_derivatives(*names);
    if (const Value* digits = table.find("digits")) {
      plan.digits = settings_.whole(*digits);
      if (plan.digits < 1 || plan.digits > max_snapshot_digits)
        digits->fail(fmt::format("this must lie between 1 and {}", max_snapshot_digits));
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
};

Case read_case(Value document, const std::filesystem::path& file,
               const std::vector<std::string>& overrides, Files files,
               const MemberValues& members = {}) {
  Case result;
  result.name = printable(file.stem().string());
  Value& root = result.document = std::move(document);
  for (const std::string& assignment : overrides) apply_override(root, assignment);
  root.allow_only({"title", "parameters", "equation", "grid", "initial", "boundary", "time",
                   "space", "exact", "output", "data", "fields", "probes", "integrals", "pictures",
                   "wells", "interfaces", "fronts"});
  const Value* title = root.find("title");
  result.title = title != nullptr ? title->caption() : result.name;
  replace_all(result.title, "\n", " ");
  // A process's block of a coarser grid reaches other parts of a field.
  if (root.nearest("output").find("estimate_error") != nullptr) files.keep_own_part = {};
  CaseReader(result, std::move(files), members).read();
  return result;
}

}  // namespace

Case parse_case(std::string_view text, const std::filesystem::path& file,
                const std::vector<std::string>& overrides, Files files) {
  files.folder = file.parent_path();
  return read_case(parse_document(text, file.string()), file, overrides, std::move(files));
}

Case parse_generated_case(std::string_view text, const std::vector<std::string>& overrides,
                          Files files) {
  return read_case(parse_document(text, "case", Author::program), "case", overrides,
                   std::move(files));
}

Case with_overrides(const Case& original, const std::vector<std::string>& overrides) {
  return read_case(original.document, original.name + ".toml", overrides, original.files);
}

Case with_members(const Case& original, const MemberValues& members) {
  return read_case(original.document, original.name + ".toml", {}, original.files, members);
}

Case parse_stored_case(std::string_view text, const Case& present) {
  Files absent{{}, {}, false};
  const Grid& grid = present.problem.grid;
  absent.grid_of_absent = {grid.lower, grid.upper, grid.cells};
  for (const auto& [name, datum] : present.data) {
    if (datum->knots) absent.changing_fields.insert(name);
  }
  return read_case(parse_document(text, "its case", Author::program), "its case", {}, absent);
}

}  // namespace etdweno::io

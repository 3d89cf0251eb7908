#include "case/case.hpp"

#include "case/bundled.hpp"
#include "formats/collective.hpp"
#include "formats/csv_field.hpp"
#include "formats/esri_grid.hpp"
#include "formats/npy.hpp"
#include "formats/text.hpp"
#include "formula/names.hpp"

namespace etdweno::io {
namespace {

// Like a matrix in CSV it need only have the grid's shape, whatever its own coordinates.
std::vector<double> cells_of_raster(std::string_view text, const Grid& grid,
                                    const std::string& file) {
  Raster raster = parse_esri_grid(text, file);
  if (raster.samples.values.size() == static_cast<std::size_t>(whole_block(grid).size()) &&
      raster.grid.cells[0] == grid.cells[0])
    return std::move(raster.samples.values);
  throw InputError(file +
                   " has other cells than the grid; to resample it, name it under [data], and use "
                   "that name in initial.u");
}

std::vector<double> read_initial_block(const std::filesystem::path& file, const Grid& grid,
                                       const Block& block) {
  const std::string extension = formula::lower_case(file.extension().string());
  if (extension == ".npy" || extension == ".npz") return NpyReader(file).read_block(grid, block);
  const std::string text = read_text(file, max_csv_bytes);
  const std::vector<double> all = is_esri_grid(text) ? cells_of_raster(text, grid, file.string())
                                                     : parse_csv_field(text, grid, file.string());
  std::vector<double> values(block.size());
  for_each_row(whole_block(grid), block, [&](std::int64_t first, std::int64_t local) {
    std::copy_n(all.begin() + first, block.cells[0], values.begin() + local);
  });
  return values;
}

}  // namespace

void Case::fail(const InputError& error) const {
  Value place = document.nearest(error.key());
  if (place.key == "initial" && place.items.size() == 1) place = Value(place.items[0]);
  place.fail(error.what());
}

Solver Case::make_solver(const Resources& resources) const {
  try {
    Problem filled = problem;
    for (int n = 0; n < field_count(); ++n) {
      if (fields[n].initial_file.empty()) continue;
      (has_fields() ? filled.fields[n].initial : filled.initial) = {};
      std::vector<double>& values =
          has_fields() ? filled.fields[n].initial_values : filled.initial_values;
      const Block block = local_block(problem, resources);
      try {
        together(communicator_of(resources),
                 [&] { values = read_initial_block(fields[n].initial_file, problem.grid, block); });
      } catch (const InputError& error) {
        throw InputError(error.what(),
                         has_fields() ? "fields." + fields[n].name + ".initial" : "initial");
      }
    }
    return Solver(filled, options, resources);
  } catch (const InputError& error) {
    fail(error);
  }
}

std::vector<std::string> Case::all_warnings(const Solver& solver) const {
  std::vector<std::string> all = warnings;
  const std::vector<std::string>& doubts = solver.statistics().warnings;
  all.insert(all.end(), doubts.begin(), doubts.end());
  return all;
}

std::string Case::field_names() const {
  std::string names;
  for (const CaseField& field : fields) names += (names.empty() ? "" : " ") + field.name;
  return names;
}

std::vector<FieldStatistics> Case::statistics_of(const Solver& solver) const {
  const Statistics& all = solver.statistics();
  return has_fields() ? all.fields
                      : std::vector{FieldStatistics{fields[0].name, all.min, all.max, all.mass}};
}

Errors Case::errors_of(const Solver& solver, int field) const {
  try {
    return solver.field_errors(field, fields.at(field).exact.value().function());
  } catch (const InputError& error) {
    fail(has_fields() ? InputError(error.what(), "fields." + fields[field].name + ".exact")
                      : error);
  }
}

Case load_case(const std::string& file_or_name, const std::vector<std::string>& overrides,
               const Hdf5Reader& hdf5) {
  const std::filesystem::path file = file_or_name;
  std::error_code ignored;
  if (!is_regular_file(file, ignored) && !file.has_parent_path() && !file.has_extension()) {
    const BundledFile& bundled = bundled_case(file_or_name);
    return parse_case(bundled.text, std::string(bundled.name), overrides, hdf5);
  }
  return parse_case(read_text(file, max_case_bytes), file, overrides, hdf5);
}

}  // namespace etdweno::io

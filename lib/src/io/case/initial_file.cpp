// Reads a field's initial values from a file, and resamples them if it is on another grid.
#include <algorithm>
#include <cmath>

#include "formula/lookup.hpp"
#include "formula/names.hpp"
#include "io/case/readers/readers.hpp"
#include "io/formats/esri_grid.hpp"
#include "io/formats/grid_shape.hpp"
#include "io/formats/npy.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

std::vector<double> block_of(const std::vector<double>& all, const Grid& grid, const Block& block) {
  std::vector<double> values(block.size());
  for_each_row(whole_block(grid), block, [&](std::int64_t first, std::int64_t local) {
    std::copy_n(all.begin() + first, block.cells[0], values.begin() + local);
  });
  return values;
}

bool has_gaps(const std::vector<double>& values) {
  return std::any_of(values.begin(), values.end(), [](double u) { return !std::isfinite(u); });
}

InitialBlock from_samples(formula::Samples samples, const Grid& grid, const Block& block,
                          const std::string& file, Warnings warnings = {}) {
  try {
    if (lies_on_cells(samples.places, grid) &&
        static_cast<std::int64_t>(samples.values.size()) == whole_block(grid).size())
      return {block_of(samples.values, grid, block), warnings};
  } catch (const InputError& error) {
    throw InputError(file + ": " + error.what());
  }
  const std::vector<double>& given = samples.values;
  if (has_gaps(given) && (!grid.inside || std::all_of(given.begin(), given.end(),
                                                      [](double u) { return std::isnan(u); })))
    throw InputError(file + ": some of its values are missing or not finite");
  const auto field = formula::make_datum(file, false);
  field->fill_field(std::move(samples), formula::Interpolation::linear);
  warnings.push_back(file +
                     " is not on the grid's cells, and was resampled linearly; if that is meant, "
                     "name it under [data] with its interpolation, and use that name as the start");
  InitialBlock initial{std::vector<double>(block.size()), warnings};
  for_each_row(whole_block(grid), block, [&](std::int64_t first, std::int64_t local) {
    for (int i = 0; i < block.cells[0]; ++i) {
      const Point p = centre_of(grid, first + i);
      initial.values[local + i] = formula::look_up_field(field->numbers().data(), p.x, p.y, p.z);
    }
  });
  return initial;
}

InitialBlock from_array(Array array, const Grid& grid, const Block& block,
                        const std::string& file) {
  Warnings warnings;
  formula::Samples samples = place_on_box(std::move(array), grid, file, warnings);
  return from_samples(std::move(samples), grid, block, file, warnings);
}

// The first of these that the file has. An empty name stands for its only one.
template <class Read>
auto by_name(const std::vector<std::string>& names, const Read& read) {
  for (std::size_t n = 0; n + 1 < names.size(); ++n) {
    try {
      return read(names[n]);
    } catch (const MissingName&) {
      continue;
    }
  }
  return read(names.back());
}

InitialBlock from_text(const std::string& text, const std::vector<std::string>& names,
                       const Grid& grid, const Block& block, const std::string& file) {
  if (is_esri_grid(text)) {
    Raster raster = parse_esri_grid(text, file);
    if (static_cast<std::int64_t>(raster.samples.values.size()) != whole_block(grid).size() ||
        raster.grid.cells[0] != grid.cells[0])
      return from_samples(std::move(raster.samples), grid, block, file);
    if (dimension_of(grid) != 2) return {block_of(raster.samples.values, grid, block)};
    // With the grid's shape it need not cover the grid.
    const auto& places = raster.samples.places;
    return from_array(
        {array_shape(raster.grid), std::move(raster.samples.values), {places[0], places[1]}}, grid,
        block, file);
  }
  std::string failure;
  try {
    return {
        block_of(parse_csv_field(text, grid, file, formula::lower_case(names[0])), grid, block)};
  } catch (const InputError& error) {
    failure = error.what();
  }
  formula::Samples samples;
  Warnings warnings;
  try {
    samples = by_name(names, [&](const std::string& name) {
      return parse_csv_samples(text, grid, name, file, warnings);
    });
  } catch (const InputError&) {
    throw InputError(failure);
  }
  if (!grid.inside && has_gaps(samples.values)) throw InputError(failure);
  return from_samples(std::move(samples), grid, block, file, warnings);
}

}  // namespace

InitialBlock read_initial_block(const Case& the_case, int field, const Block& block) {
  const Grid& grid = the_case.problem.grid;
  const std::filesystem::path& file = the_case.fields[field].initial_file;
  std::vector<std::string> names{the_case.fields[field].name, "u", ""};
  if (the_case.has_fields()) names.erase(names.begin() + 1);
  const FileKind kind = the_case.files.kind_of(file);
  if (kind == FileKind::text)
    return from_text(the_case.files.read_text(file), names, grid, block, file.string());
  if (kind == FileKind::npy) {
    NpyReader reader(file);
    if (reader.fits(grid)) return {reader.read_block(grid, block)};
    if (reader.holds_fields(grid, the_case.field_count()))
      return {block_of(reader.read_field(grid, field), grid, block)};
  }
  if (!the_case.files.has_variables(file))
    return from_array(the_case.files.read_array(file), grid, block, file.string());
  const CfField stored = by_name(names, [&](const std::string& name) {
    return the_case.files.open_field(file, name).on(grid);
  });
  if (stored.slices() > 1 && !stored.is_result())
    throw InputError(file.string() +
                     " has several times; name it under [data], and use that name as the start");
  return from_array(stored.read(stored.slices() - 1), grid, block, file.string());
}

}  // namespace etdweno::io

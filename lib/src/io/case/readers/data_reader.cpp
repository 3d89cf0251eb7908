#include "io/case/readers/data_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "formula/slices.hpp"
#include "io/case/data_entry.hpp"
#include "io/formats/esri_grid.hpp"
#include "io/formats/memory_check.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

// Uniform on [0, 1), and the same on every machine: SplitMix64 (Steele, Lea and Flood, 2014).
double random_number(std::uint64_t seed, std::uint64_t number) {
  std::uint64_t z = ((seed << 32U) + number + 1) * 0x9E3779B97F4A7C15U;
  z = (z ^ z >> 30U) * 0xBF58476D1CE4E5B9U;
  z = (z ^ z >> 27U) * 0x94D049BB133111EBU;
  return std::ldexp(static_cast<double>((z ^ z >> 31U) >> 11U), -53);
}

Array random_array(const Value& entry, const Settings& settings, const Grid& grid) {
  Grid own = grid;
  if (const Value* cells = entry.find("cells")) {
    const std::vector<const Value*> counts = entries_of(*cells);
    if (counts.size() != 1 && counts.size() != own.cells.size())
      cells->fail("give one number, or one per direction");
    double total = 1;
    for (std::size_t d = 0; d < own.cells.size(); ++d) {
      total *= own.cells[d] = settings.whole(*counts[counts.size() == 1 ? 0 : d]);
      if (own.cells[d] < 1 || total > 1e9) cells->fail("this needs 1 to 1e9 cells in all");
    }
  }
  double values = 1;
  for (const int cells : own.cells) values *= cells;
  reading(entry, [&] { require_memory_for_field(values, "the random field"); });
  const int seed = settings.whole(*entry.find("random"));
  Array array{array_shape(own), std::vector<double>(whole_block(own).size())};
  for (std::size_t n = 0; n < array.values.size(); ++n) array.values[n] = random_number(seed, n);
  return array;
}

// `previous` is for the time of a field that changes.
formula::Interpolation interpolation_of(const Value& entry, bool changes) {
  using formula::Interpolation;
  const Value* value = entry.find("interpolation");
  if (value == nullptr) return Interpolation::linear;
  std::vector<std::string> names{"linear", "nearest", "previous"};
  names.resize(changes ? 3 : 2);
  return std::array{Interpolation::linear, Interpolation::nearest, Interpolation::previous}.at(
      choice_of(*value, names));
}

// Throws InputError if the field is of no use then.
void mark_gaps(std::vector<double>& values, std::optional<double> mark) {
  for (double& value : values) value = mark && is_mark(value, *mark) ? NAN : value;
  if (std::any_of(values.begin(), values.end(), [](double v) { return std::isinf(v); }))
    throw InputError("the field has an infinite value");
  if (std::all_of(values.begin(), values.end(), [](double v) { return std::isnan(v); }))
    throw InputError("the field has no data at all");
}

}  // namespace

std::map<std::string, std::shared_ptr<formula::Datum>> name_data(const Value& document) {
  std::map<std::string, std::shared_ptr<formula::Datum>> data;
  for (const Value& entry : document.entries_under("data")) {
    if (!formula::is_free_name(entry.name) || has_parameter(document, entry.name))
      entry.fail("this name is taken by a variable, function or parameter, or is not a plain word");
    if (entry.find("table") != nullptr) {
      entry.allow_only({"table", "interpolation", "columns", "missing", "date_order"});
    } else if (entry.find("random") != nullptr) {
      entry.allow_only({"random", "interpolation", "cells"});
    } else if (entry.find("field") != nullptr) {
      entry.allow_only({"field", "interpolation", "column", "dataset", "missing"});
    } else {
      entry.fail(R"(write { field = "file" }, { table = "file" } or { table = [[0, 1], [2, 3]] })");
    }
    data[entry.name] = formula::make_datum(entry.name, entry.find("table") != nullptr);
  }
  return data;
}

DataReader::DataReader(const Value& document, const Settings& settings, Files files,
                       Calendar calendar)
    : calendar_(std::move(calendar)), settings_(settings), files_(std::move(files)) {
  for (const Value& entry : document.entries_under("data")) {
    if (entry.find("table") != nullptr) {
      const std::filesystem::path file = read_table(entry, settings_, files_, calendar_);
      if (!file.empty()) paths.push_back(file);
      continue;
    }
    fields_.push_back(&entry);
    if (const Value* source = entry.find("field")) open_field(entry, *source);
  }
}

formula::Datum& DataReader::datum_of(const Value& entry) const {
  return *settings_.vocabulary().data.at(entry.name);
}

void DataReader::take_as_raster(const Value& entry, const std::optional<Grid>& grid) {
  if (raster_ != nullptr || !grid) return;
  raster_ = &entry;
  raster_grid_ = *grid;
}

void DataReader::open_field(const Value& entry, const Value& source) {
  const std::filesystem::path& file = paths.emplace_back(files_.find(source));
  const bool is_text = files_.kind_of(file) == FileKind::text;
  if (!files_.present) {
    if (files_.changing_fields.count(entry.name) > 0)
      formula::Slices::attach(datum_of(entry), {0, 1}, interpolation_of(entry, true), nullptr);
    return take_as_raster(entry, files_.grid_of_absent);
  }
  const std::string dataset = text_of(entry, "dataset");
  if ((!text_of(entry, "column").empty() && !is_text) ||
      (!dataset.empty() && !files_.has_variables(file)))
    entry.fail("column is for CSV files, and dataset for HDF5, NetCDF and GeoTIFF files");
  if (files_.has_variables(file)) {
    const Array& outline =
        opened_.emplace(&entry, reading(source, [&] { return files_.open_field(file, dataset); }))
            .first->second.outline();
    return take_as_raster(entry, grid_of_places(outline));
  }
  if (!is_text) return;
  const std::string text = reading(source, [&] { return files_.read_text(file); });
  if (text.find_first_not_of(" \t\n") == std::string::npos)
    source.fail(file.string() + " is empty");
  if (!is_esri_grid(text)) return;
  Raster raster = reading(source, [&] { return parse_esri_grid(text, file.string()); });
  fill(entry, std::move(raster.samples));
  // An ASCII grid comes before the other kinds, whichever is named first.
  if (raster_ != nullptr && opened_.count(raster_) > 0) raster_ = nullptr;
  take_as_raster(entry, raster.grid);
}

formula::Samples DataReader::samples_of(const Value& entry, const Grid& grid) {
  const Value* source = entry.find("field");
  if (source == nullptr)
    return place_on_box(random_array(entry, settings_, grid), grid, entry.key, warnings);
  const std::filesystem::path file = files_.find(*source);
  return reading(*source, [&] {
    if (files_.kind_of(file) == FileKind::text)
      return parse_csv_samples(files_.read_text(file), grid, text_of(entry, "column"),
                               file.string(), warnings);
    const auto opened = opened_.find(&entry);
    return place_on_box(opened == opened_.end() ? files_.read_array(file)
                                                : opened->second.read(opened->second.slices() - 1),
                        grid, file.string(), warnings);
  });
}

void DataReader::fill(const Value& entry, formula::Samples samples) {
  const std::optional<double> mark = mark_of_gaps(entry);
  reading(entry, [&] { mark_gaps(samples.values, mark); });
  warn_of_unmarked_gaps(entry, samples.values, settings_);
  places_[&entry] = samples.places;
  datum_of(entry).fill_field(std::move(samples), interpolation_of(entry, false));
}

void DataReader::read_slices(const Value& entry, const CfField& field, const Grid& grid) {
  const formula::Samples last = samples_of(entry, grid);
  warn_of_unmarked_gaps(entry, last.values, settings_);
  places_[&entry] = last.places;
  const Value& source = *entry.find("field");
  const formula::Interpolation interpolation = interpolation_of(entry, true);
  const auto read = [field, grid, mark = mark_of_gaps(entry),
                     file = files_.find(source).string()](std::size_t slice) {
    std::vector<std::string> repeated;
    formula::Samples samples =
        place_on_box(field.read(static_cast<std::int64_t>(slice)), grid, file, repeated);
    try {
      mark_gaps(samples.values, mark);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: in its slice {}, {}", file, slice, error.what()));
    }
    return samples;
  };
  reading(source, [&] {
    formula::Slices::attach(datum_of(entry), field.times(calendar_), interpolation, read);
  });
}

void DataReader::compare_with_grid(const Value& entry, const Grid& grid) {
  const bool same = reading(entry, [&] { return lies_on_cells(places_.at(&entry), grid); });
  // A file of bare values has only its shape to tell a mistake by.
  if (!same && entry.find("interpolation") == nullptr && entry.find("field") != nullptr) {
    warnings.push_back(fmt::format(
        "{}: {}: the field is on another grid, and was resampled; if that is meant, give "
        "its interpolation, linear or nearest",
        entry.origin, entry.key));
  }
}

void DataReader::read_fields(const Grid& grid) {
  if (!files_.present) return;
  for (const Value* entry : fields_) {
    const auto opened = opened_.find(entry);
    if (opened != opened_.end()) opened->second = opened->second.on(grid);
    // Of a solution.h5 only the last snapshot counts.
    if (opened != opened_.end() && opened->second.slices() > 1 &&
        !(opened->second.is_result() &&
          files_.kind_of(files_.find(*entry->find("field"))) == FileKind::hdf5)) {
      read_slices(*entry, opened->second, grid);
    } else if (places_.count(entry) == 0) {
      fill(*entry, samples_of(*entry, grid));
    }
    compare_with_grid(*entry, grid);
  }
}

void DataReader::keep_own_parts(const Grid& grid) const {
  for (const Value* entry : fields_) {
    if (files_.keep_own_part) files_.keep_own_part(datum_of(*entry), grid);
  }
}

void DataReader::require_data_inside(const Grid& grid,
                                     const std::optional<formula::Formula>& inside) const {
  for (const Value* entry : fields_) {
    const formula::Datum& datum = datum_of(*entry);
    for (std::int64_t cell = 0; datum.has_gaps() && cell < whole_block(grid).size(); ++cell) {
      const Point p = centre_of(grid, cell);
      if (formula::look_up_field(datum.defined->numbers().data(), p.x, p.y, p.z) != 0 ||
          (inside && inside->value.run(0, p, 0) == 0))
        continue;
      const std::array<double, 3> place{p.x, p.y, p.z};
      entry->fail(fmt::format(
          "the field has no data at ({:.7g}), which is inside the domain; fill the gap, or leave "
          "it out by grid.inside = \"defined({})\"",
          fmt::join(place.begin(), place.begin() + dimension_of(grid), ", "), entry->name));
    }
  }
}

}  // namespace etdweno::io

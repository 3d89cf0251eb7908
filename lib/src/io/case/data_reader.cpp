#include "io/case/data_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/formats/esri_grid.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

std::string text_of(const Value& table, const char* key) {
  const Value* value = table.find(key);
  return value == nullptr ? "" : value->quoted();
}

// Puts the place in the case before an error about a file.
template <class Read>
auto reading(const Value& place, const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    place.fail(error.what());
  }
}

TableRows rows_of(const Array& array, const std::string& file) {
  if (array.shape.size() != 2 || array.shape[1] != 2)
    throw InputError(fmt::format("{}: a table needs the shape (rows, 2), not ({})", file,
                                 fmt::join(array.shape, ", ")));
  TableRows rows;
  for (std::size_t at = 0; at < array.values.size(); at += 2) {
    rows.arguments.push_back(array.values[at]);
    rows.values.push_back(array.values[at + 1]);
    rows.origins.push_back(fmt::format("{}: row {}", file, at / 2));
    if (!std::isfinite(array.values[at] + array.values[at + 1]))
      throw InputError(rows.origins.back() + " is not finite");
  }
  return rows;
}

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
  const int seed = settings.whole(*entry.find("random"));
  Array array{array_shape(own), std::vector<double>(whole_block(own).size())};
  for (std::size_t n = 0; n < array.values.size(); ++n) array.values[n] = random_number(seed, n);
  return array;
}

}  // namespace

std::map<std::string, std::shared_ptr<formula::Datum>> name_data(const Value& document) {
  std::map<std::string, std::shared_ptr<formula::Datum>> data;
  for (const Value& entry : document.entries_under("data")) {
    if (!formula::is_free_name(entry.name) || has_parameter(document, entry.name))
      entry.fail("this name is taken by a variable, function or parameter, or is not a plain word");
    if (entry.find("table") != nullptr) {
      entry.allow_only({"table", "interpolation", "columns"});
    } else if (entry.find("random") != nullptr) {
      entry.allow_only({"random", "interpolation", "cells"});
    } else if (entry.find("field") != nullptr) {
      entry.allow_only({"field", "interpolation", "column", "dataset"});
    } else {
      entry.fail(R"(write { field = "file" }, { table = "file" } or { table = [[0, 1], [2, 3]] })");
    }
    data[entry.name] = formula::make_datum(entry.name, entry.find("table") != nullptr);
  }
  return data;
}

DataReader::DataReader(const Value& document, const Settings& settings, Files files)
    : settings_(settings), files_(std::move(files)) {
  for (const Value& entry : document.entries_under("data")) {
    if (const Value* rows = entry.find("table")) {
      read_table(entry, *rows);
      continue;
    }
    fields_.push_back(&entry);
    if (const Value* source = entry.find("field")) read_raster(entry, *source);
  }
}

formula::Datum& DataReader::datum_of(const Value& entry) const {
  return *settings_.vocabulary().data.at(entry.name);
}

formula::Interpolation DataReader::interpolation_of(const Value& entry) const {
  const Value* value = entry.find("interpolation");
  if (value == nullptr) return formula::Interpolation::linear;
  if (datum_of(entry).is_table)
    return static_cast<formula::Interpolation>(choice_of(*value, {"linear", "previous", "pchip"}));
  return choice_of(*value, {"linear", "nearest"}) == 0 ? formula::Interpolation::linear
                                                       : formula::Interpolation::nearest;
}

void DataReader::read_table(const Value& entry, const Value& source) {
  TableRows rows;
  if (source.kind == Value::Kind::list) {
    for (const Value& row : source.items) {
      const std::vector<double> pair = settings_.reals(row);
      if (pair.size() != 2 || !std::isfinite(pair[0] + pair[1]))
        row.fail("each row needs two finite numbers, as in [[0, 1], [2, 3]]");
      rows.arguments.push_back(pair[0]);
      rows.values.push_back(pair[1]);
      rows.origins.push_back(fmt::format("row {}", rows.values.size()));
    }
  } else {
    if (!files_.present) return;
    std::vector<std::string> columns;
    if (const Value* names = entry.find("columns")) {
      for (const Value* name : entries_of(*names)) columns.push_back(name->text);
      if (columns.size() != 2) names->fail("name two columns: the argument and the value");
    }
    const std::filesystem::path& file = paths.emplace_back(files_.find(source));
    rows = reading(source, [&] {
      return files_.kind_of(file) == FileKind::memory || files_.kind_of(file) == FileKind::npy
                 ? rows_of(files_.read_array(file), file.string())
                 : parse_csv_rows(read_text(file, max_csv_bytes), columns, file.string());
    });
  }
  if (rows.values.size() < 2) source.fail("a table needs two rows or more");
  for (std::size_t k = 1; k < rows.values.size(); ++k) {
    if (rows.arguments[k] > rows.arguments[k - 1]) continue;
    source.fail(
        fmt::format("{}: the table is out of order: {} follows {}, and its first column must rise",
                    rows.origins[k], rows.arguments[k], rows.arguments[k - 1]));
  }
  datum_of(entry).fill_table(rows.arguments, rows.values, interpolation_of(entry));
}

void DataReader::read_raster(const Value& entry, const Value& source) {
  const std::filesystem::path& file = paths.emplace_back(files_.find(source));
  if (files_.kind_of(file) != FileKind::text) return;
  Raster raster{{{0, 0}, {1, 1}, {1, 1}}, {}};
  if (files_.present) {
    const std::string text = reading(source, [&] { return read_text(file, max_csv_bytes); });
    if (text.find_first_not_of(" \t\n") == std::string::npos)
      source.fail(file.string() + " is empty");
    if (!is_esri_grid(text)) return;
    raster = reading(source, [&] { return parse_esri_grid(text, file.string()); });
    places_[&entry] = raster.samples.places;
    fill(entry, std::move(raster.samples));
  }
  if (raster_ != nullptr) return;
  raster_ = &entry;
  raster_grid_ = raster.grid;
}

formula::Samples DataReader::samples_of(const Value& entry, const Grid& grid) const {
  const Value* source = entry.find("field");
  if (source == nullptr) return place_on_box(random_array(entry, settings_, grid), grid, entry.key);
  const std::filesystem::path file = files_.find(*source);
  const std::string column = text_of(entry, "column");
  const std::string dataset = text_of(entry, "dataset");
  const FileKind kind = files_.kind_of(file);
  if ((!column.empty() && kind != FileKind::text) || (!dataset.empty() && kind != FileKind::hdf5))
    entry.fail("column is for CSV files, and dataset for HDF5 files");
  return reading(*source, [&] {
    if (kind == FileKind::text)
      return parse_csv_samples(read_text(file, max_csv_bytes), grid, column, file.string());
    return place_on_box(files_.read_array(file, dataset), grid, file.string());
  });
}

void DataReader::fill(const Value& entry, formula::Samples samples) const {
  const std::vector<double>& values = samples.values;
  if (std::any_of(values.begin(), values.end(), [](double v) { return std::isinf(v); }))
    entry.fail("the field has an infinite value");
  if (std::all_of(values.begin(), values.end(), [](double v) { return std::isnan(v); }))
    entry.fail("the field has no data at all");
  datum_of(entry).fill_field(std::move(samples), interpolation_of(entry));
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
    if (places_.count(entry) == 0) {
      formula::Samples samples = samples_of(*entry, grid);
      places_[entry] = samples.places;
      fill(*entry, std::move(samples));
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

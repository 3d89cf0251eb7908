// Reads the tables and fields of a case's [data].
#pragma once

#include <filesystem>

#include "io/case/files.hpp"
#include "io/case/settings.hpp"

namespace etdweno::io {

// The data's names, with nothing in them yet.
std::map<std::string, std::shared_ptr<formula::Datum>> name_data(const Value& document);

class DataReader {
 public:
  // Reads what needs no grid: the tables, and the fields that bring their own.
  DataReader(const Value& document, const Settings& settings, Files files, Calendar calendar);

  // The first field that brings its own grid, or null.
  const Value* raster() const { return raster_; }
  const Grid& raster_grid() const { return raster_grid_; }

  void read_fields(const Grid& grid);
  // Throws InputError if a field has no data in a cell that is inside.
  void require_data_inside(const Grid& grid, const std::optional<formula::Formula>& inside) const;
  void keep_own_parts(const Grid& grid) const;

  std::vector<std::string> warnings;
  std::vector<std::filesystem::path> paths;

 private:
  formula::Datum& datum_of(const Value& entry) const;
  void open_field(const Value& entry, const Value& source);
  void take_as_raster(const Value& entry, const std::optional<Grid>& grid);
  formula::Samples samples_of(const Value& entry, const Grid& grid);
  void read_slices(const Value& entry, const CfField& field, const Grid& grid);
  void fill(const Value& entry, formula::Samples samples);
  void compare_with_grid(const Value& entry, const Grid& grid);

  std::map<const Value*, CfField> opened_;
  Calendar calendar_;
  std::vector<const Value*> fields_;
  std::map<const Value*, std::array<std::vector<double>, 3>> places_;
  const Settings& settings_;
  Files files_;
  const Value* raster_ = nullptr;
  Grid raster_grid_;
};

}  // namespace etdweno::io

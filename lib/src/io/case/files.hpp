// Where the files that a case names come from.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>

#include "io/case/document.hpp"
#include "io/formats/cf_field.hpp"

namespace etdweno::io {

// `memory` is an array, and `labelled` a Variable, that stands for a file.
enum class FileKind { npy, hdf5, netcdf, geotiff, text, memory, labelled };

// Opens a dataset of an HDF5, NetCDF or GeoTIFF file, or its only one if the name is empty. The
// caller supplies this, so that cases can be read without those libraries.
using VariableReader =
    std::function<Variable(const std::filesystem::path&, FileKind, const std::string& dataset)>;

// A path as it was typed, perhaps on Windows, from this folder.
std::filesystem::path path_in(const std::filesystem::path& folder, std::string typed);

struct Files {
  std::filesystem::path folder{};  // that relative paths start from
  VariableReader open_variable{};
  bool present = true;  // false for a checkpoint's case, whose data stay empty
  // Of such a case: the fields that change in time, and the grid that a raster may give it.
  std::set<std::string> changing_fields{};
  Grid grid_of_absent{};
  std::filesystem::path frozen{};  // see frozen_inputs.hpp
  // These stand for files of their names.
  std::map<std::string, std::shared_ptr<const Array>> arrays{};
  std::map<std::string, Variable> variables{};
  std::map<std::string, std::string> texts{};
  // If given, it may drop the parts of a field that this process does not need.
  std::function<void(formula::Datum&, const Grid&)> keep_own_part{};

  // A name that starts with "bundled:" is that of a file in apps/cases/data.
  std::filesystem::path find(const Value& name) const;
  FileKind kind_of(const std::filesystem::path& file) const;
  // Whether it is of a kind for `open_field`.
  bool has_variables(const std::filesystem::path& file) const;

  // Each reads files of its own kinds. They throw InputError, naming the file.
  std::string read_text(const std::filesystem::path& file) const;
  Array read_array(const std::filesystem::path& file) const;
  CfField open_field(const std::filesystem::path& file, const std::string& dataset) const;
};

}  // namespace etdweno::io

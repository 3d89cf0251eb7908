// Where the files that a case names come from.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "io/case/document.hpp"
#include "io/formats/samples.hpp"

namespace etdweno::io {

// Reads a dataset of an HDF5 file, or its only one if the name is empty. The caller supplies this,
// so that cases can be read without that library.
using Hdf5Reader = std::function<Array(const std::filesystem::path&, const std::string& dataset)>;

enum class FileKind { npy, hdf5, text, memory };

struct Files {
  std::filesystem::path folder{};  // that relative paths start from
  Hdf5Reader hdf5{};
  bool present = true;  // false for a checkpoint's case, whose data stay empty
  std::map<std::string, std::shared_ptr<const Array>>
      arrays{};  // that stand for files of these names
  // If given, it may drop the parts of a field that this process does not need.
  std::function<void(formula::Datum&, const Grid&)> keep_own_part{};

  std::filesystem::path find(const Value& name) const;
  FileKind kind_of(const std::filesystem::path& file) const;
  // Reads a file of any kind but text. Throws InputError, naming the file.
  Array read_array(const std::filesystem::path& file, const std::string& dataset = {}) const;
};

}  // namespace etdweno::io

// The part of HDF5 that results and checkpoints need. All data and metadata carry checksums.
#pragma once

#include <cstdint>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <vector>

#include "io/formats/variable.hpp"

namespace etdweno::io {

// Its message is the cause alone, in HDF5's own words if a call failed. The caller names the file.
class Hdf5Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Owns an HDF5 identifier of any kind.
class Hdf5Handle {
 public:
  // Throws Hdf5Error if the call that gave `id` failed.
  explicit Hdf5Handle(std::int64_t id);
  Hdf5Handle(const Hdf5Handle&) = delete;
  Hdf5Handle& operator=(const Hdf5Handle&) = delete;
  ~Hdf5Handle();

  std::int64_t id() const { return id_; }
  void close();

 private:
  std::int64_t id_;
};

using Extents = std::vector<std::int64_t>;

// An array of doubles, read and written in runs along its last axis.
class Hdf5Array {
 public:
  explicit Hdf5Array(std::int64_t id) : dataset_(id) {}

  std::int64_t size() const;
  Extents shape() const;
  // All values, or if the axis is not negative, those at one index of it.
  std::vector<double> read_all(int axis = -1, std::int64_t index = 0) const;
  // Those that hold numbers or one text.
  Attributes attributes() const;
  // With the names and the coordinates of their dimension scales, if they have any.
  std::vector<Dimension> dimensions() const;
  bool is_scale() const;
  // Makes another array the coordinates along an axis.
  void attach_scale(int axis, const Hdf5Array& scale, const std::string& name) const;
  void write_text(const std::string& name, const std::string& text) const;
  void write(const Extents& start, const std::vector<double>& values) const;
  void read(const Extents& start, std::int64_t count, double* values) const;
  void close() { dataset_.close(); }

 private:
  Hdf5Handle dataset_;
};

class Hdf5File {
 public:
  enum class Mode { read, create };
  Hdf5File(const std::filesystem::path& path, Mode mode);

  bool has(const std::string& name) const;
  // The paths of the datasets in all groups.
  std::vector<std::string> dataset_names() const;
  Hdf5Array create_array(const std::string& name, const Extents& shape) const;
  Hdf5Array open_array(const std::string& name) const;

  void write_numbers(const std::string& name, const std::vector<double>& values) const;
  std::vector<double> read_numbers(const std::string& name) const;
  // Texts are stored as UTF-8 attributes of the root group.
  void write_text(const std::string& name, const std::string& text) const;
  std::string read_text(const std::string& name) const;

  // Reports a failed write, which the destructor cannot.
  void close() { file_.close(); }

 private:
  Hdf5Handle file_;
};

}  // namespace etdweno::io

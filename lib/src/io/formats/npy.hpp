// NumPy's .npy format, versions 1 to 3.
#pragma once

#include <filesystem>
#include <istream>
#include <memory>
#include <string>

#include "io/formats/grid_shape.hpp"

namespace etdweno::io {

// The header of an array of float64 in C order.
std::string npy_header(const std::vector<std::int64_t>& shape);

// Reads any part of an array of real numbers. Throws InputError, naming the file.
class NpyReader {
 public:
  explicit NpyReader(const std::filesystem::path& file);
  NpyReader(std::unique_ptr<std::istream> stream, std::string name);

  const std::vector<std::int64_t>& shape() const { return shape_; }
  // `count` entries from the `first`, in the file's own order.
  std::vector<double> read(std::int64_t first, std::int64_t count);
  // Whether the array is one field on the grid, flat or not.
  bool fits(const Grid& grid) const;
  // Whether the array is several fields along a leading axis, as in final.npy.
  bool holds_fields(const Grid& grid, int count) const;
  // One of those, x fastest.
  std::vector<double> read_field(const Grid& grid, int field);
  // A block of a field on the grid, x fastest.
  std::vector<double> read_block(const Grid& grid, const Block& block);

 private:
  [[noreturn]] void fail(const std::string& cause) const;
  std::string read_bytes(std::int64_t count);
  void parse_header(const std::string& header);
  void parse_type(const std::string& type);
  double convert(const char* bytes) const;

  std::unique_ptr<std::istream> stream_;
  std::string name_;
  std::vector<std::int64_t> shape_;
  std::int64_t data_start_ = 0;
  char kind_ = 'f';
  int item_size_ = 8;
  bool swapped_ = false, fortran_order_ = false;
};

}  // namespace etdweno::io

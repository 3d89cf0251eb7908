// An array in a file that describes itself, such as NetCDF, HDF5 or GeoTIFF, as that format's
// library gives it. Nothing is interpreted yet: cf_field.hpp does that, alike for all formats.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace etdweno::io {

struct Attributes {
  std::map<std::string, std::string> texts;
  std::map<std::string, std::vector<double>> numbers;

  // Empty if it is absent.
  std::string text(const std::string& name) const {
    return texts.count(name) > 0 ? texts.at(name) : "";
  }
  std::vector<double> list(const std::string& name) const {
    return numbers.count(name) > 0 ? numbers.at(name) : std::vector<double>();
  }
};

// A reader leaves out the coordinates of a longer dimension, which no machine could solve on.
constexpr std::int64_t most_coordinates = 100000000;

struct Dimension {
  std::string name;
  std::int64_t size;
  std::vector<double> coordinates{};  // may be empty
  Attributes attributes{};
};

struct Variable {
  std::vector<Dimension> dimensions;  // the slowest first
  Attributes attributes;
  // Whether the coordinates must cover the grid. Otherwise values that lie elsewhere are stretched
  // over it.
  bool placed = false;
  bool is_result = false;  // of a run of ours, whose first dimension counts the snapshots
  // The stored numbers in C order: all of them for a negative axis, or else those at one index of
  // that axis. Throws InputError.
  std::function<std::vector<double>(int axis, std::int64_t index)> read;
  int signed_bits = 0;  // of whole numbers with a sign, which the attribute _Unsigned may deny
};

// The name among `names` that a case asks for, or the only one if it names none. Throws
// MissingName.
std::string choose_dataset(const std::vector<std::string>& names, const std::string& asked,
                           const std::string& file);

}  // namespace etdweno::io

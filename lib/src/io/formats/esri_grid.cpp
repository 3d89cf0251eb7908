#include "io/formats/esri_grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <etdweno/error.hpp>
#include <map>

#include "formula/names.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

const std::vector<std::string>& header_keys() {
  static const std::vector<std::string> keys{
      "ncols",    "nrows", "xllcorner", "yllcorner",    "xllcenter", "yllcenter",
      "cellsize", "dx",    "dy",        "nodata_value", "north:",    "south:",
      "east:",    "west:", "rows:",     "cols:",        "null:",     "multiplier:"};
  return keys;
}

bool is_header_key(std::string_view word) {
  return word.size() <= 12 &&
         std::count(header_keys().begin(), header_keys().end(), formula::lower_case(word)) > 0;
}

// Reads the text word by word: the format gives line breaks no meaning.
class Words {
 public:
  Words(std::string_view text, const std::string& file) : text_(text), file_(file) { advance(); }

  std::string_view peek() const { return word_; }
  void advance() {
    const std::size_t first = std::min(text_.find_first_not_of(" \t\n", end_), text_.size());
    end_ = std::min(text_.find_first_of(" \t\n", first), text_.size());
    word_ = text_.substr(first, end_ - first);
  }
  // GRASS writes a star for no data.
  double number() {
    const std::optional<double> value = word_ == "*" ? NAN : number_in(std::string(word_));
    if (!value) fail(fmt::format("'{}' is not a finite number", word_.substr(0, 40)));
    advance();
    return *value;
  }
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(fmt::format("{}:{}: {}", file_,
                                 1 + std::count(text_.begin(), text_.begin() + end_, '\n'), cause));
  }

 private:
  std::string_view text_, word_;
  const std::string& file_;
  std::size_t end_ = 0;
};

// Adds ESRI's keys to a header that has those of GRASS.
void translate_grass(std::map<std::string, double>& header, const std::string& file) {
  if (header.count("rows:") + header.count("north:") == 0) return;
  for (const char* key : {"north:", "south:", "east:", "west:", "rows:", "cols:"}) {
    if (header.count(key) == 0) throw InputError(file + ": the header lacks " + key);
  }
  header.insert({{"ncols", header["cols:"]},
                 {"nrows", header["rows:"]},
                 {"xllcorner", header["west:"]},
                 {"yllcorner", header["south:"]},
                 {"dx", (header["east:"] - header["west:"]) / header["cols:"]},
                 {"dy", (header["north:"] - header["south:"]) / header["rows:"]},
                 {"nodata_value", header.count("null:") > 0 ? header["null:"] : NAN}});
}

Grid grid_of(const std::map<std::string, double>& header, const std::string& file) {
  const auto entry = [&](const std::string& key) {
    if (header.count(key) == 0) throw InputError(file + ": the header lacks " + key);
    return header.at(key);
  };
  Grid grid;
  for (const std::string axis : {"x", "y"}) {
    const double cells = entry(axis == "x" ? "ncols" : "nrows");
    const double width = entry(header.count("d" + axis) > 0 ? "d" + axis : "cellsize");
    const double lower = header.count(axis + "llcenter") > 0 ? entry(axis + "llcenter") - width / 2
                                                             : entry(axis + "llcorner");
    if (!(cells >= 1 && cells <= 1e9 && cells == std::round(cells)))
      throw InputError(file + ": ncols and nrows must be whole numbers from 1 to 1e9");
    if (!(lower + width > lower && std::isfinite(lower + cells * width)))
      throw InputError(file + ": the cell size must be positive, and the corner finite");
    grid.lower.push_back(lower);
    grid.upper.push_back(lower + cells * width);
    grid.cells.push_back(static_cast<int>(cells));
  }
  return grid;
}

}  // namespace

bool is_esri_grid(std::string_view text) {
  const std::string file;
  const std::string first = formula::lower_case(Words(text, file).peek().substr(0, 13));
  return first != "dx" && first != "dy" && is_header_key(first);
}

Raster parse_esri_grid(std::string_view text, const std::string& file) {
  Words words(text, file);
  std::map<std::string, double> header;
  while (is_header_key(words.peek())) {
    const std::string key = formula::lower_case(words.peek());
    if (header.count(key) > 0) words.fail(key + " is given twice");
    words.advance();
    header[key] = words.number();
  }
  translate_grass(header, file);
  Raster raster{grid_of(header, file), {}};
  const double no_data = header.emplace("nodata_value", -9999).first->second;
  const double multiplier = header.emplace("multiplier:", 1).first->second;
  std::vector<double>& values = raster.samples.values;
  while (!words.peek().empty()) {
    const double value = words.number();
    if (std::isinf(value) && value != no_data) words.fail("a value is not a finite number");
    values.push_back(is_mark(value, no_data) ? NAN : multiplier * value);
  }
  const std::ptrdiff_t columns = raster.grid.cells[0];
  const std::ptrdiff_t rows = raster.grid.cells[1];
  if (static_cast<std::ptrdiff_t>(values.size()) != rows * columns) {
    throw InputError(fmt::format("{}: there are {} values for {} rows of {}", file, values.size(),
                                 rows, columns));
  }
  // The file starts in the north.
  for (std::ptrdiff_t row = 0; row < rows / 2; ++row) {
    const auto first = values.begin() + row * columns;
    std::swap_ranges(first, first + columns, values.end() - (row + 1) * columns);
  }
  for (int d = 0; d < 2; ++d) {
    raster.samples.places[d].resize(raster.grid.cells[d]);
    for (int i = 0; i < raster.grid.cells[d]; ++i)
      raster.samples.places[d][i] = raster.grid.centre(d, i);
  }
  return raster;
}

}  // namespace etdweno::io

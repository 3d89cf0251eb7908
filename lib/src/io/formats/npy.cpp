#include "io/formats/npy.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <etdweno/error.hpp>
#include <fstream>

#include "io/formats/text.hpp"

namespace etdweno::io {
namespace {

constexpr std::string_view npy_magic = "\x93NUMPY";
constexpr char native_order = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>';

std::string tuple_text(const std::vector<std::int64_t>& shape) {
  return fmt::format("({}{})", fmt::join(shape, ", "), shape.size() == 1 ? "," : "");
}

std::vector<std::int64_t> without_ones(std::vector<std::int64_t> shape) {
  shape.erase(std::remove(shape.begin(), shape.end(), 1), shape.end());
  return shape;
}

// What follows 'key': in the header's dictionary.
std::string_view entry_of(std::string_view header, const std::string& key) {
  const std::size_t at = header.find("'" + key + "'");
  const std::size_t colon = at == std::string::npos ? at : header.find(':', at);
  return colon == std::string::npos ? std::string_view() : trimmed(header.substr(colon + 1));
}

template <class Stored>
double as(const char* bytes) {
  Stored value;
  std::memcpy(&value, bytes, sizeof value);
  return static_cast<double>(value);
}

double from_half(const char* bytes) {
  const auto bits = static_cast<int>(as<std::uint16_t>(bytes));
  const int exponent = bits / 1024 % 32;
  double size = std::ldexp(bits % 1024 + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  if (exponent == 31) size = bits % 1024 == 0 ? HUGE_VAL : NAN;
  return bits >= 32768 ? -size : size;
}

std::unique_ptr<std::istream> open_binary(const std::filesystem::path& file) {
  size_of_file(file);
  auto stream = std::make_unique<std::ifstream>(file, std::ios::binary);
  if (!*stream) throw InputError("cannot read " + file.string() + ": " + std::strerror(errno));
  return stream;
}

}  // namespace

std::string npy_header(const std::vector<std::int64_t>& shape) {
  std::string text = fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': {}, }}",
                                 native_order, tuple_text(shape));
  text.append(63 - (text.size() + 10) % 64, ' ') += '\n';
  return std::string(npy_magic) + '\1' + '\0' + static_cast<char>(text.size() % 256) +
         static_cast<char>(text.size() / 256) + text;
}

NpyReader::NpyReader(const std::filesystem::path& file)
    : NpyReader(open_binary(file), file.string()) {}

NpyReader::NpyReader(std::unique_ptr<std::istream> stream, std::string name)
    : stream_(std::move(stream)), name_(std::move(name)) {
  const std::string start = read_bytes(8);
  if (start.substr(0, 2) == "PK") fail("this is an .npz archive; save one array with numpy.save");
  if (start.substr(0, 6) != npy_magic) fail("this is not an .npy file");
  if (start[6] < 1 || start[6] > 3) fail("this version of the .npy format is not known");
  const std::string size_bytes = read_bytes(start[6] == 1 ? 2 : 4);
  std::int64_t size = 0;
  for (auto byte = size_bytes.rbegin(); byte != size_bytes.rend(); ++byte)
    size = size * 256 + static_cast<unsigned char>(*byte);
  if (size > 65535) fail("the header is too long");
  std::string header = read_bytes(size);
  std::replace(header.begin(), header.end(), '"', '\'');
  parse_header(header);

  data_start_ = stream_->tellg();
  double needed = item_size_;
  for (const std::int64_t extent : shape_) needed *= static_cast<double>(extent);
  const std::int64_t present = std::int64_t{stream_->seekg(0, std::ios::end).tellg()} - data_start_;
  if (static_cast<double>(present) != needed) {
    fail(fmt::format("the file is damaged: its shape {} needs {} bytes of data, and it has {}",
                     tuple_text(shape_), needed, present));
  }
}

void NpyReader::fail(const std::string& cause) const { throw InputError(name_ + ": " + cause); }

std::string NpyReader::read_bytes(std::int64_t count) {
  std::string bytes(count, '\0');
  if (!stream_->read(bytes.data(), count)) fail("the file is cut short, or is not an .npy file");
  return bytes;
}

void NpyReader::parse_type(const std::string& type) {
  const auto among = [&](std::initializer_list<const char*> types) {
    return type.size() == 3 && std::count(types.begin(), types.end(), type.substr(1)) > 0;
  };
  if (!among({"f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1"}) ||
      std::string_view("<>|=").find(type[0]) == std::string::npos) {
    fail("the dtype '" + type.substr(0, 20) +
         "' is not a plain real number; convert with .astype(float)");
  }
  swapped_ = (type[0] == '<' || type[0] == '>') && type[0] != native_order;
  kind_ = type[1];
  item_size_ = type[2] - '0';
}

void NpyReader::parse_header(const std::string& header) {
  const std::string_view type = entry_of(header, "descr");
  const std::string_view order = entry_of(header, "fortran_order");
  const std::string_view shape = entry_of(header, "shape");
  fortran_order_ = order.substr(0, 4) == "True";
  if (type.empty() || (!fortran_order_ && order.substr(0, 5) != "False") ||
      shape.substr(0, 1) != "(" || shape.find(')') == std::string::npos) {
    fail("the header is damaged");
  }
  parse_type(std::string(type[0] == '\'' ? type.substr(1, type.find('\'', 1) - 1) : type));
  for (std::string_view part : split(shape.substr(1, shape.find(')') - 1), ',')) {
    part = trimmed(part);
    if (part.empty()) continue;
    std::int64_t extent = -1;
    std::from_chars(part.data(), part.data() + part.size(), extent);
    if (extent < 0) fail("the header's shape is damaged");
    shape_.push_back(extent);
  }
}

double NpyReader::convert(const char* bytes) const {
  std::array<char, 8> item{};
  for (int k = 0; k < std::min(item_size_, 8); ++k)
    item[k] = bytes[swapped_ ? item_size_ - 1 - k : k];
  const char* own = item.data();
  const bool is_signed = kind_ == 'i';
  switch (item_size_) {
    case 1: return is_signed ? as<std::int8_t>(own) : as<std::uint8_t>(own);
    case 2:
      return kind_ == 'f' ? from_half(own)
                          : (is_signed ? as<std::int16_t>(own) : as<std::uint16_t>(own));
    case 4:
      return kind_ == 'f' ? as<float>(own)
                          : (is_signed ? as<std::int32_t>(own) : as<std::uint32_t>(own));
    default:
      return kind_ == 'f' ? as<double>(own)
                          : (is_signed ? as<std::int64_t>(own) : as<std::uint64_t>(own));
  }
}

std::vector<double> NpyReader::read(std::int64_t first, std::int64_t count) {
  stream_->seekg(data_start_ + first * item_size_);
  const std::string bytes = read_bytes(count * item_size_);
  std::vector<double> values(count);
  for (std::int64_t i = 0; i < count; ++i) values[i] = convert(&bytes[i * item_size_]);
  return values;
}

std::vector<double> NpyReader::read_block(const Grid& grid, const Block& block) {
  if (!fits(grid)) {
    const bool transposed =
        std::equal(shape_.begin(), shape_.end(), grid.cells.begin(), grid.cells.end());
    fail(fmt::format("the shape is {}, and the grid needs {}{}", tuple_text(shape_),
                     tuple_text(array_shape(grid)),
                     transposed ? ": x is the last axis, so save the transpose" : ""));
  }
  // In Fortran order the file holds the transposed field. Directions of one cell come last, so
  // that its rows are long.
  Block whole = whole_block(grid);
  Block stored = block;
  std::array<std::int64_t, 3> steps{1, block.cells[0],
                                    std::int64_t{block.cells[0]} * block.cells[1]};
  std::array<int, 3> order{0, 1, 2};
  if (fortran_order_ && without_ones(shape_).size() > 1) order = {2, 1, 0};
  std::stable_partition(order.begin(), order.end(), [&](int d) { return whole.cells[d] > 1; });
  const auto reorder = [&](auto& triple) {
    triple = {triple[order[0]], triple[order[1]], triple[order[2]]};
  };
  for (auto* triple : {&whole.cells, &stored.first, &stored.cells}) reorder(*triple);
  reorder(steps);

  std::vector<double> values(block.size());
  for_each_row(whole, stored, [&](std::int64_t first, std::int64_t local) {
    const std::vector<double> row = read(first, stored.cells[0]);
    const std::int64_t number = local / stored.cells[0];
    const std::int64_t start =
        number % stored.cells[1] * steps[1] + number / stored.cells[1] * steps[2];
    for (int i = 0; i < stored.cells[0]; ++i) values[start + i * steps[0]] = row[i];
  });
  return values;
}

bool NpyReader::fits(const Grid& grid) const {
  const std::vector<std::int64_t> found = without_ones(shape_);
  return found == without_ones(array_shape(grid)) ||
         (found.size() == 1 && found[0] == whole_block(grid).size());
}

bool NpyReader::holds_fields(const Grid& grid, int count) const {
  std::vector<std::int64_t> wanted = array_shape(grid);
  wanted.insert(wanted.begin(), count);
  return shape_ == wanted;
}

std::vector<double> NpyReader::read_field(const Grid& grid, int field) {
  const Block whole = whole_block(grid);
  if (!fortran_order_) return read(field * whole.size(), whole.size());
  // The fields then alternate, and z runs fastest.
  std::vector<double> values(whole.size());
  const std::int64_t plane = std::int64_t{whole.cells[1]} * whole.cells[2];
  for (std::int64_t i = 0; i < whole.cells[0]; ++i) {
    const std::vector<double> stored = read(i * plane * shape_[0], plane * shape_[0]);
    for (std::int64_t n = 0; n < plane; ++n)
      values[(n % whole.cells[2] * whole.cells[1] + n / whole.cells[2]) * whole.cells[0] + i] =
          stored[n * shape_[0] + field];
  }
  return values;
}

}  // namespace etdweno::io

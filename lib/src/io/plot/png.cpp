#include "io/plot/png.hpp"

#include <zlib.h>

#include <etdweno/error.hpp>
#include <string_view>

namespace etdweno::io {
namespace {

void append_big_endian(std::string& bytes, std::uint32_t number) {
  for (const unsigned shift : {24U, 16U, 8U, 0U}) bytes += static_cast<char>(number >> shift);
}

void append_chunk(std::string& png, const std::string& kind, std::string_view data) {
  append_big_endian(png, data.size());
  const std::size_t start = png.size();
  png.append(kind).append(data);
  append_big_endian(png,
                    crc32_z(0, reinterpret_cast<const Bytef*>(&png[start]), png.size() - start));
}

}  // namespace

std::string encode_png(const std::uint32_t* pixels, int width, int height) {
  constexpr char by_row_above = 2;  // the filter
  constexpr int quick = 3;
  std::string rows(std::size_t{1} * height * (1 + 3 * width), by_row_above);
  char* out = rows.data();
  for (int row = 0; row < height; ++row) {
    ++out;
    for (int column = 0; column < width; ++column, ++pixels) {
      const std::uint32_t above = row == 0 ? 0 : *(pixels - width);
      for (const unsigned shift : {16U, 8U, 0U})
        *out++ = static_cast<char>((*pixels >> shift) - (above >> shift));
    }
  }
  uLongf size = compressBound(rows.size());
  std::string packed(size, '\0');
  if (compress2(reinterpret_cast<Bytef*>(packed.data()), &size,
                reinterpret_cast<const Bytef*>(rows.data()), rows.size(), quick) != Z_OK)
    throw SolveError("cannot compress a picture");

  std::string header;
  append_big_endian(header, width);
  append_big_endian(header, height);
  header.append({8, 2, 0, 0, 0});  // 8 bits each of red, green and blue
  std::string png = "\x89PNG\r\n\x1A\n";
  append_chunk(png, "IHDR", header);
  append_chunk(png, "IDAT", {packed.data(), size});
  append_chunk(png, "IEND", {});
  return png;
}

}  // namespace etdweno::io

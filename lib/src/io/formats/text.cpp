#include "io/formats/text.hpp"

#include <iconv.h>
#include <utf8.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <etdweno/error.hpp>
#include <fstream>

#include "io/formats/memory_check.hpp"

namespace etdweno::io {
namespace {

// Nothing if the bytes are not valid in that encoding.
std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text;
  auto* in = const_cast<char*>(bytes.data());  // iconv does not write to it
  std::size_t left = bytes.size();
  bool valid = true;
  while (valid && left > 0) {
    std::array<char, 4096> part{};
    char* out = part.data();
    std::size_t room = part.size();
    valid =
        iconv(converter, &in, &left, &out, &room) != static_cast<std::size_t>(-1) || errno == E2BIG;
    text.append(part.data(), out);
  }
  iconv_close(converter);
  return valid ? std::optional(std::move(text)) : std::nullopt;
}

// The kind of UTF-16 or UTF-32 that the bytes are in, or null if neither. A byte-order mark tells.
// Without one, UTF-16 shows in the zero byte that it gives each ASCII character.
const char* wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.substr(0, 4) == "\xFF\xFE\0\0"sv) return "UTF-32LE";
  if (bytes.substr(0, 4) == "\0\0\xFE\xFF"sv) return "UTF-32BE";
  if (bytes.substr(0, 2) == "\xFF\xFE") return "UTF-16LE";
  if (bytes.substr(0, 2) == "\xFE\xFF") return "UTF-16BE";
  const std::string_view start = bytes.substr(0, 256);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros[i % 2] += start[i] == 0 ? 1 : 0;
  if (4 * std::max(zeros[0], zeros[1]) <= start.size()) return nullptr;
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

// UTF-8 as it is; anything else as Windows-1252, or as Latin-1 if it has one of the five bytes that
// Windows-1252 leaves undefined. All code pages agree on digits and ASCII names, so the wrong one
// can only garble a comment or a title.
std::optional<std::string> narrow_to_utf8(std::string_view bytes) {
  if (utf8::is_valid(bytes)) return std::string(bytes);
  std::optional<std::string> text = to_utf8(bytes, "WINDOWS-1252");
  return text ? text : to_utf8(bytes, "ISO-8859-1");
}

// Control characters can steer a terminal. Unicode's noncharacters are refused by Cairo and XML.
bool is_unprintable(char32_t code) {
  const bool control = (code < 0x20 && code != '\n') || (code >= 0x7F && code < 0xA0);
  const bool noncharacter = (code >= 0xFDD0 && code <= 0xFDEF) || code % 0x10000 >= 0xFFFE;
  return control || noncharacter;
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& file) {
  const char* wide = wide_encoding(bytes);
  std::optional<std::string> decoded =
      wide != nullptr ? to_utf8(bytes, wide) : narrow_to_utf8(bytes);
  const bool is_decoded = decoded.has_value();
  std::string text = std::move(decoded).value_or("");
  text.erase(text.find_last_not_of(std::string_view("\x1A\0", 2)) + 1);  // DOS end marks
  if (!is_decoded || text.find('\0') != std::string::npos) {
    throw InputError(
        file + ": this is not a text file in UTF-8 or UTF-16; a spreadsheet must be saved as CSV");
  }
  replace_all(text, "\xEF\xBB\xBF", "");   // byte-order marks
  replace_all(text, "\xE2\x80\x8B", "");   // zero-width spaces
  replace_all(text, "\xC2\xA0", " ");      // no-break spaces
  replace_all(text, "\xE2\x88\x92", "-");  // minus signs
  replace_all(text, "\r\r\n", "\n");
  replace_all(text, "\r\n", "\n");
  replace_all(text, "\r", "\n");
  return text;
}

std::uintmax_t size_of_file(const std::filesystem::path& file) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(file, error);
  if (error) throw InputError("cannot read " + file.string() + ": " + error.message());
  return size;
}

std::string read_text(const std::filesystem::path& file, std::uintmax_t max_bytes) {
  const std::uintmax_t size = size_of_file(file);
  if (size > max_bytes) {
    throw InputError(file.string() + " has " + std::to_string(size) + " bytes; the limit is " +
                     std::to_string(max_bytes));
  }
  // A number of two characters becomes eight bytes, and is copied a few times.
  require_memory(12 * static_cast<double>(size),
                 file.string() + ": its " + std::to_string(size) + " bytes");
  std::string bytes(size, '\0');
  if (!std::ifstream(file, std::ios::binary)
           .read(bytes.data(), static_cast<std::streamsize>(size))) {
    throw InputError("cannot read " + file.string() + ": " + std::strerror(errno));
  }
  return decode_text(bytes, file.string());
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t start = 0; start <= text.size(); start += parts.back().size() + 1) {
    parts.push_back(text.substr(start, text.find(separator, start) - start));
  }
  return parts;
}

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  return first == std::string::npos ? std::string_view()
                                    : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  if (text.find(from) == std::string::npos) return;
  std::string result;
  std::size_t start = 0;
  for (std::size_t at = 0; (at = text.find(from, start)) != std::string::npos;
       start = at + from.size()) {
    result.append(text, start, at - start).append(to);
  }
  text = result.append(text, start);
}

std::optional<double> number_in(std::string cell) {
  if (!cell.empty() && cell.back() == ',') return std::nullopt;  // that comma separates
  std::replace(cell.begin(), cell.end(), ',', '.');
  std::replace_if(
      cell.begin(), cell.end(), [](char c) { return c == 'd' || c == 'D'; }, 'e');  // Fortran
  const char* first = cell.data() + (cell.size() > 1 && cell[0] == '+' && cell[1] != '-' ? 1 : 0);
  double value = 0;
  const auto [end, status] = std::from_chars(first, cell.data() + cell.size(), value);
  if (status == std::errc::invalid_argument || end != cell.data() + cell.size())
    return std::nullopt;
  if (status == std::errc{}) return value;
  const std::size_t exponent = cell.find_first_of("eE");
  return exponent != std::string::npos && cell[exponent + 1] == '-' ? 0.0 : HUGE_VAL;
}

bool is_mark(double value, double mark) {
  // The lowest float is often printed with six digits.
  if (std::abs(mark) > 1e30 && std::isfinite(mark)) return std::abs(value / mark - 1) < 1e-5;
  return value == mark ||
         (std::isfinite(mark) && std::abs(value) < 1e30 && mark != std::round(mark) &&
          static_cast<float>(value) == static_cast<float>(mark));
}

std::size_t count_characters(std::string_view text) {
  return utf8::utf8to32(utf8::replace_invalid(text)).size();
}

std::string printable(std::string_view text) {
  std::u32string codes = utf8::utf8to32(narrow_to_utf8(text).value_or("?"));
  std::replace(codes.begin(), codes.end(), U'\t', U' ');
  std::replace_if(codes.begin(), codes.end(), is_unprintable, U'?');
  return utf8::utf32to8(codes);
}

std::string escape_markup(std::string_view text) {
  std::string escaped = printable(text);
  for (const auto& [sign, entity] :
       {std::pair{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}}) {
    replace_all(escaped, sign, entity);
  }
  return escaped;
}

}  // namespace etdweno::io

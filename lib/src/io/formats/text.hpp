// The one place where users' text files are read and decoded, and where their text is escaped.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace etdweno::io {

// UTF-8 with plain newlines and spaces, from UTF-8, UTF-16, UTF-32 or Windows-1252.
// Throws InputError, naming `file`, if the bytes are not text.
std::string decode_text(std::string_view bytes, const std::string& file);
// Throws InputError if the file cannot be read or is larger than `max_bytes`.
std::string read_text(const std::filesystem::path& file, std::uintmax_t max_bytes);
// Throws InputError, with the reason, unless this is a file.
std::uintmax_t size_of_file(const std::filesystem::path& file);

std::vector<std::string_view> split(std::string_view text, char separator);
std::string_view trimmed(std::string_view text);
void replace_all(std::string& text, std::string_view from, std::string_view to);
// The number in a cell, with a decimal point or comma. Nothing if the cell holds anything else.
std::optional<double> number_in(std::string cell);
// Whether a value is this mark for no data. A file may hold one of the two as a float, and print it
// with fewer digits.
bool is_mark(double value, double mark);

// The number of code points in UTF-8 text. A broken sequence counts as one.
std::size_t count_characters(std::string_view text);

// Valid UTF-8 with no control characters but newlines, so that it cannot steer a terminal.
std::string printable(std::string_view text);
// Printable text that is safe inside HTML or XML.
std::string escape_markup(std::string_view text);

}  // namespace etdweno::io

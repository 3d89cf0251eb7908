#include "tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <etdweno/error.hpp>
#include <fstream>
#include <sstream>

#include "io/formats/whole_file.hpp"

namespace etdweno::bench {

std::string Table::markdown() const {
  std::string text;
  for (const Row& row : rows) {
    text += fmt::format("| {} |\n", fmt::join(row, " | "));
    if (&row == &rows.front())
      text += fmt::format("|{}|\n", fmt::join(Row(row.size(), "---"), "|"));
  }
  return text;
}

void Table::write_into(const std::filesystem::path& page) const {
  std::ostringstream whole;
  whole << std::ifstream(page).rdbuf();
  std::string text = whole.str();
  const std::string marker = "<!-- " + name + " -->\n";
  const std::size_t found = text.find(marker);
  if (found == std::string::npos) throw InputError(page.string() + " lacks the line " + marker);
  const std::size_t first = found + marker.size();
  const std::size_t blank_line = text.find("\n\n", first - 1);
  text.replace(first, blank_line == std::string::npos ? blank_line : blank_line + 1 - first,
               markdown());
  io::write_file(page, text);
}

}  // namespace etdweno::bench

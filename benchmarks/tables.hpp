// The tables of docs/performance.md.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace etdweno::bench {

using Row = std::vector<std::string>;

struct Table {
  std::string name;       // in a page, it follows the line <!-- name -->
  std::vector<Row> rows;  // the first is the head

  std::string markdown() const;
  // Replaces the table of this name in a page.
  void write_into(const std::filesystem::path& page) const;
};

}  // namespace etdweno::bench

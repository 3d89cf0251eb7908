// Makes text with letters beyond ASCII fit for the TOML reader.
#pragma once

#include <string>
#include <string_view>

namespace etdweno::io {

// The same document in ASCII, line for line, with quotes around keys that have Greek or accented
// letters, as TOML wants and people forget. Invalid TOML stays invalid. toml++ 3.3 has undefined
// behaviour on such letters outside a string.
std::string as_ascii_toml(std::string_view document);

}  // namespace etdweno::io

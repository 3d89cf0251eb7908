// Makes text with letters beyond ASCII fit for the TOML reader.
#pragma once

#include <string>
#include <string_view>

namespace etdweno::io {

// Puts quotes around keys with Greek or accented letters, as TOML wants and people forget. Any
// other such letter outside a string becomes '?', which is as wrong: toml++ 3.3 has undefined
// behaviour when it asks whether one is a blank. Every line keeps its number.
std::string with_safe_letters(std::string_view text);

}  // namespace etdweno::io

// What the readers of the tables and of the fields under [data] share.
#pragma once

#include <etdweno/error.hpp>

#include "io/case/files.hpp"
#include "io/case/settings.hpp"

namespace etdweno::io {

// Puts the place in the case before an error about a file.
template <class Read>
auto reading(const Value& place, const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    place.fail(error.what());
  }
}

// Empty if the key is absent.
std::string text_of(const Value& table, const char* key);

// The number that an entry's `missing` names as the mark of a gap.
std::optional<double> mark_of_gaps(const Value& entry);
// Warns if, with no such key, the lowest value looks like one.
void warn_of_unmarked_gaps(const Value& entry, const std::vector<double>& values,
                           const Settings& settings);

// Fills the table of an entry, and returns the path of its file, if any.
std::filesystem::path read_table(const Value& entry, const Settings& settings, const Files& files,
                                 const Calendar& calendar);

}  // namespace etdweno::io

// Reads a case's terms, starts, boundaries and exact solutions: of its one unknown, or of its
// [fields].
#pragma once

#include "io/case/case.hpp"
#include "io/case/settings.hpp"

namespace etdweno::io {

// The names of the unknown or the fields, and of the data.
formula::Vocabulary vocabulary_of(const Value& document);

// `space` has the letters of the grid's coordinates.
void read_equations(Case& the_case, const Settings& settings, const Files& files,
                    const std::string& space, bool may_be_masked);

}  // namespace etdweno::io

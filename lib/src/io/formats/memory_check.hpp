// Refuses data that will not fit in memory, before anything is allocated for them.
#pragma once

#include <string>

namespace etdweno::io {

std::string describe_bytes(double bytes);

// Throws InputError, which starts with `what` and names both sizes.
void require_memory(double bytes, const std::string& what);
// The same for so many values of a field, of which reading makes a few copies.
void require_memory_for_field(double values, const std::string& file);

}  // namespace etdweno::io

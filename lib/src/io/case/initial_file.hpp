// A field's start, from a file that may be on another grid.
#pragma once

#include <vector>

#include "io/case/case.hpp"

namespace etdweno::io {

struct InitialBlock {
  std::vector<double> values;  // x fastest
  bool resampled = false;
};

// Throws InputError, naming the file.
InitialBlock read_initial_block(const Case& the_case, int field, const Block& block);

}  // namespace etdweno::io

// Values that change along one direction only, so that a line of them serves a whole grid.
#pragma once

namespace etdweno::detail {

struct Profile {
  // In device memory, by the index along `axis`, with room for a row's spare lanes.
  const double* values = nullptr;
  int axis = 0;
};

}  // namespace etdweno::detail

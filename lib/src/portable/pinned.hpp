// The base of a class that others point into, which must be neither copied nor moved.
#pragma once

namespace etdweno::detail {

struct Pinned {
  Pinned() = default;
  Pinned(const Pinned&) = delete;
  Pinned& operator=(const Pinned&) = delete;
};

}  // namespace etdweno::detail

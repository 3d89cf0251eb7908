// The processor's cores that this process was given.
#pragma once

#include <vector>

namespace etdweno::detail {

// Their numbers. With OMP_PROC_BIND, OpenMP binds the first thread to one core as it is loaded, so
// that thread's own affinity, which child processes inherit, does not tell.
std::vector<int> usable_cores();

}  // namespace etdweno::detail

// What the benchmarks share: a system without a solver around it, and a clock.
#pragma once

#include <chrono>

#include "solver/bare_system.hpp"

namespace etdweno::bench {

using detail::BareSystem;

inline double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace etdweno::bench

#include "io/formats/memory_check.hpp"

#include <fmt/format.h>

#include <etdweno/error.hpp>

#include "portable/process/memory_limits.hpp"

namespace etdweno::io {

std::string describe_bytes(double bytes) {
  return bytes < 1e9 ? fmt::format("{:.3g} MB", bytes / 1e6)
                     : fmt::format("{:.4g} GB", bytes / 1e9);
}

void require_memory(double bytes, const std::string& what) {
  constexpr double always_affordable = 1e7;  // spares small files a look at the limits
  if (bytes < always_affordable) return;
  const detail::MemoryLimit available = detail::host_memory_per_process(1);
  if (bytes > available.bytes)
    throw InputError(fmt::format("{} would need about {} of memory, and {} allows {}", what,
                                 describe_bytes(bytes), available.cause,
                                 describe_bytes(available.bytes)));
}

// As read, in the formulas' layout, the same for the mask of its gaps, and on the device.
void require_memory_for_field(double values, const std::string& file) {
  require_memory(4 * sizeof(double) * values, fmt::format("{}: its {:.0f} values", file, values));
}

}  // namespace etdweno::io

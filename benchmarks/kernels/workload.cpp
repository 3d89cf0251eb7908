#include "workload.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace etdweno::bench {

io::Case case_on(const Shape& shape, const std::string& terms, std::vector<std::string> settings) {
  constexpr std::array phases{"x", "x + 2 * y", "x + 2 * y + 3 * z"};
  settings.push_back(fmt::format("space.order={}", shape.order));
  return io::parse_case(
      fmt::format("grid.lower = 0\ngrid.upper = 1\ngrid.cells = [{}]\ntime.end = 1\n"
                  "parameters.wave = 'sin(2 * pi * ({}))'\n{}",
                  fmt::join(std::vector<int>(shape.dimension, shape.side), ", "),
                  phases.at(shape.dimension - 1), terms),
      "benchmark", settings);
}

}  // namespace etdweno::bench

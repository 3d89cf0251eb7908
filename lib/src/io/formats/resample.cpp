// Moves a field to another grid on the same box.
#include <algorithm>
#include <cmath>

#include "io/formats/grid_shape.hpp"

namespace etdweno::io {

std::vector<double> resample(std::vector<double> values, const Grid& from, const Grid& to) {
  std::size_t inner = 1;  // entries per step along the direction
  for (int d = 0; d < dimension_of(from); inner *= to.cells[d++]) {
    const int size = from.cells[d];
    const int points = std::min(8, size);
    const std::size_t outer = values.size() / inner / size;
    std::vector<double> result(outer * to.cells[d] * inner);
    for (int i = 0; i < to.cells[d]; ++i) {
      const double place = (i + 0.5) * size / to.cells[d] - 0.5;
      const int first =
          std::clamp(static_cast<int>(std::floor(place)) - points / 2 + 1, 0, size - points);
      for (int node = first; node < first + points; ++node) {
        double weight = 1;
        for (int other = first; other < first + points; ++other)
          weight *= other == node ? 1 : (place - other) / (node - other);
        for (std::size_t n = 0; n < outer * inner; ++n) {
          const std::size_t line = n / inner;
          result[(line * to.cells[d] + i) * inner + n % inner] +=
              weight * values[(line * size + node) * inner + n % inner];
        }
      }
    }
    values = std::move(result);
  }
  return values;
}

}  // namespace etdweno::io

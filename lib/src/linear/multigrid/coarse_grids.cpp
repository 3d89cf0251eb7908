#include "linear/multigrid/coarse_grids.hpp"

#include <algorithm>

#include "linear/tuning.hpp"

namespace etdweno::detail {
std::vector<Factors> plan_levels(const Layout& layout, const std::array<double, 3>& strengths,
                                 double coarsest) {
  std::vector<Factors> plan;
  for (Factors factors{1, 1, 1};; plan.push_back(factors)) {
    double cells = 1;
    std::array<double, 3> left{-1, -1, -1};
    for (int d = 0; d < layout.dimension; ++d) {
      const auto count = static_cast<int>(layout.merged_widths(d, factors[d]).size());
      cells *= count;
      if (count > layout.parts[d]) left[d] = strengths[d] / factors[d] / factors[d];
    }
    const double strongest = *std::max_element(left.begin(), left.end());
    if (cells <= coarsest || strongest < 0) return plan;
    for (int d = 0; d < 3; ++d) factors[d] *= left[d] >= strong_share * strongest ? 2 : 1;
  }
}

Array stretches(const Execution& execution, const Layout& finest, const Layout& coarse, int d,
                int factor, int ratio) {
  const std::vector<int> widths = finest.merged_widths(d, factor);
  const auto count = static_cast<int>(widths.size());
  const int child = factor / ratio;
  const auto first_child = [&](int width) { return std::min(width, child); };
  const auto last_child = [&](int width) { return width > child ? width - child : width; };
  std::vector<double> all;
  for (int face = coarse.first[d]; face <= coarse.first[d] + coarse.cells[d]; ++face) {
    const int below = widths[(face + count - 1) % count];
    const int above = widths[face % count];
    if (!finest.periodic[d] && face == 0) {
      all.push_back(1 - 1.0 * first_child(above) / above);
    } else if (!finest.periodic[d] && face == count) {
      all.push_back(1 - 1.0 * last_child(below) / below);
    } else {
      all.push_back(1.0 * (last_child(below) + first_child(above)) / (below + above));
    }
  }
  return uploaded(execution, "etdweno::linear::stretch", all);
}

}  // namespace etdweno::detail

// What a picture shows of a field: the range of its scale, and in 3D its slices.
#include <algorithm>
#include <cmath>
#include <etdweno/detail/span.hpp>

#include "io/plot/pictures.hpp"

namespace etdweno::io {
namespace {

// A snapshot looks blank if it spans less than this fraction of the scale.
constexpr double least_visible_fraction = 0.15;
// A snapshot that spans less than this fraction may be rounding alone, and is not magnified.
constexpr double least_true_fraction = 1e-11;
constexpr double fraction_that_middle_shows = 0.6;

}  // namespace

Scales::Scales(const Case& the_case, const std::vector<double>& lows,
               const std::vector<double>& highs)
    : case_(the_case),
      lows_(lows),
      highs_(highs),
      shared_(the_case.fields.size(), {HUGE_VAL, -HUGE_VAL}) {
  for (std::size_t n = 0; n < lows.size(); ++n) {
    Scale& scale = shared_[n % shared_.size()];
    scale = {std::min(scale.low, lows[n]), std::max(scale.high, highs[n])};
  }
}

std::vector<Scale> Scales::of_snapshot(std::size_t number) const {
  std::vector<Scale> scales = shared_;
  for (std::size_t n = 0; n < scales.size(); ++n) {
    Scale& scale = scales[n];
    const Scale own{lows_[number * scales.size() + n], highs_[number * scales.size() + n]};
    const Caption& caption = case_.pictures.of(case_.fields[n].name);
    const double width = own.high - own.low;
    const bool blank =
        width < least_visible_fraction * (scale.high - scale.low) &&
        width > least_true_fraction * std::max(std::abs(scale.low), std::abs(scale.high));
    if (case_.pictures.scale == PicturePlan::Scale::own) scale = own;
    if (case_.pictures.scale == PicturePlan::Scale::automatic && blank && !caption.logarithmic &&
        !caption.range)
      scale = {own.low, own.high, true};
  }
  return scales;
}

std::array<int, 3> choose_slices(NpyReader& reader, const Case& the_case, int field) {
  const Grid& grid = the_case.problem.grid;
  const Block whole = whole_block(grid);
  const std::array<int, 3> middle{whole.cells[0] / 2, whole.cells[1] / 2, whole.cells[2] / 2};
  const std::vector<double>& chosen = the_case.pictures.slices;
  if (!chosen.empty())
    return {cell_at(grid, 0, chosen[0]), cell_at(grid, 1, chosen[1]), cell_at(grid, 2, chosen[2])};
  if (dimension_of(grid) < 3) return middle;

  detail::Span all;
  detail::Span shown;
  std::array<std::array<int, 3>, 2> extremes{middle, middle};
  double sum = 0;
  double count = 0;
  for_each_row(whole, whole, [&](std::int64_t first, std::int64_t) {
    const std::int64_t row = first / whole.cells[0];
    std::array<int, 3> cell{-1, static_cast<int>(row % whole.cells[1]),
                            static_cast<int>(row / whole.cells[1])};
    for (const double u : reader.read(field * whole.size() + first, whole.cells[0])) {
      ++cell[0];
      if (std::isnan(u)) continue;
      if (u < all.low) extremes[0] = cell;
      if (u > all.high) extremes[1] = cell;
      all = all.with({u, u});
      if (cell[0] == middle[0] || cell[1] == middle[1] || cell[2] == middle[2])
        shown = shown.with({u, u});
      sum += u;
      ++count;
    }
  });
  if (shown.width() >= fraction_that_middle_shows * all.width()) return middle;
  return extremes[sum / count < all.middle() ? 1 : 0];
}

}  // namespace etdweno::io

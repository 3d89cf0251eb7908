// Whether the grid sees what a term really is.
#include <queue>

#include "physics/term_at_points.hpp"
#include "physics/tuning.hpp"

namespace etdweno::detail {
namespace {

// Whether the term is outside `expected` anywhere in the box, by branch and bound: the box whose
// interval bound lies furthest outside is halved first. With `as_a_plateau` it must also be
// constant there.
bool exceeds(const Enclosure& enclosure, const Box& whole, const std::array<double, 3>& spacing,
             Span expected, bool as_a_plateau) {
  const auto excess = [&](const Box& box) {
    const Span range = enclosure.range(box);
    return std::max(range.high - expected.high, expected.low - range.low);
  };
  std::vector<Box> boxes{whole};
  std::priority_queue<std::pair<double, std::size_t>> open;
  open.emplace(excess(whole), 0);
  while (open.top().first > 0 && boxes.size() < most_bisections) {
    const Box box = boxes[open.top().second];
    open.pop();
    Box centre = box;
    Box around = box;
    int longest = 0;
    const auto cells = [&](int d) {
      return spacing[d] > 0 ? box.position[d].width() / spacing[d] : 0;
    };
    for (int d = 0; d < 3; ++d) {
      centre.position[d] = {box.position[d].middle(), box.position[d].middle()};
      if (cells(d) > cells(longest)) longest = d;
      around.position[d] = centre.position[d].widened(box.position[d].width() / 8);
    }
    // Even at a point the bound is loose if the data there are on another rank, or in a file.
    const Span there = enclosure.range(centre);
    const double beyond = std::max(there.low - expected.high, expected.low - there.high);
    if (beyond > 0 && std::isfinite(beyond) &&
        (!as_a_plateau || (enclosure.range(around).width() == 0 && cells(longest) > steep_zone)))
      return true;
    for (double Span::*end : {&Span::low, &Span::high}) {
      Box& half = boxes.emplace_back(box);
      half.position[longest].*end = box.position[longest].middle();
      open.emplace(excess(half), boxes.size() - 1);
    }
  }
  return false;
}

}  // namespace

bool has_narrow_feature(const TermAtPoints& site, double t, double level, double* scratch) {
  if (!site.term->depends_on().position || site.space.cells == 1) return false;
  const Term term = site.term->at_level(level);
  const auto sample = [&](int shift) {
    Points points = site.points;
    if (shift > 0) points.cells_of = nullptr;
    for (int d = 0; d < 3 && shift > 0; ++d) {
      const int place = (shift * std::array{1, 3, 1}[d] + d) % shifted_grids;
      if (site.counts[d] > 1)
        points.origin[d] += ((place + 0.5) / shifted_grids - 0.5) * points.spacing[d];
    }
    term.value(site.space.execution, points, t, scratch, scratch);
    return measure(site.space, from(scratch));
  };
  const Measures own = sample(0);
  if (!own.finite()) return false;
  double between = 0;
  Span seen{own.min, own.max};
  for (int shift = 1; shift <= shifted_grids; ++shift) {
    const Measures other = sample(shift);
    if (!other.finite()) return false;
    between += other.sum / shifted_grids;
    seen = seen.with({other.min, other.max});
  }
  // What stands out from the lowest or the highest value, whichever is the background.
  const double cells = site.space.cells;
  const double amount = std::min(std::max(own.sum, between) - cells * seen.low,
                                 cells * seen.high - std::min(own.sum, between));
  if (std::abs(between - own.sum) > largest_misjudgement * amount + 1e-12 * own.absolute_sum)
    return true;

  const Enclosure* enclosure = term.law->enclosure();
  if (enclosure == nullptr) return false;
  const std::array spacing{site.points.spacing[0], site.points.spacing[1], site.points.spacing[2]};
  Box box{term.domain, site.extent, {t, t}};
  for (int d = 0; d < 3; ++d) {
    if (site.counts[d] == 1) box.position[d] = {box.position[d].middle(), box.position[d].middle()};
  }
  if (exceeds(*enclosure, box, spacing, seen.widened(seen.width() + 1e-9 * seen.magnitude()),
              false))
    return true;
  // A thin layer of another material resists as 1 / diffusivity, however small its dip is beside
  // the range.
  return site.gain == 0 && seen.low > 0 &&
         exceeds(*enclosure, box, spacing, {seen.low / 2, HUGE_VAL}, true);
}

}  // namespace etdweno::detail

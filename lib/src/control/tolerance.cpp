#include "control/tolerance.hpp"

#include "control/tuning.hpp"
#include "physics/timeline.hpp"

namespace etdweno::detail {

double Tolerance::size(Span data) const {
  // Constant initial data next to a different boundary value are about to vary over a cell or so.
  const double longest_side = *std::max_element(layout_.global.begin(), layout_.global.end());
  const double from_walls = (data.width() - history_.now.span.width()) / longest_side;
  return std::max({history_.now.variation, from_walls, least_size * history_.largest_variation});
}

double Tolerance::allowed_error(double size) const {
  if (options_.tolerance) return *options_.tolerance * size;
  const double of_grid = std::max(error_per_roughness * history_.now.roughness, inherited_error);
  return std::max(std::min(of_grid, loosest_default * size), options_.min_tolerance * size);
}

double Tolerance::allowed_error(double size, double change) const {
  if (options_.tolerance) return allowed_error(size);
  return std::clamp(error_per_change * change, options_.min_tolerance * size, allowed_error(size));
}

bool Tolerance::excuses(double size, double dt, double error, double change, Rise rise) const {
  if (size != 0 || dt > 2 * step_from_constant * duration_) return false;
  if (!rise.sources_follow_u && (rise.l_stable || rise.reads_fields)) return true;
  // In a very long run, even that step may be longer than u takes to settle.
  const Span run{0, (rise.sources_follow_u || rise.driven ? 1 : deepest_search) * duration_};
  return error <= excusable_share * change ||
         dt <= shortest_excused_step * clock_resolution(history_.time, run);
}

double Tolerance::first_step(double fastest) const {
  const double own = size(history_.all_data);
  if (!(own > 0)) return step_from_constant * duration_;
  // No cell changes by much of the range. Too long a step costs far more than a few short ones.
  const double step =
      first_step_factor * std::cbrt(allowed_error(own) / own) * history_.all_data.width() / fastest;
  return std::min(step, longest_blind_step * duration_);
}

double Tolerance::absolute_beside(double relative) const {
  // Well below the smallest of the data, but above the rounding of the largest.
  const Span data = history_.initial_data;
  const double smallest = data.holds(0) ? 0 : std::min(std::abs(data.low), std::abs(data.high));
  const double floor =
      std::max(floor_per_smallest * smallest, floor_per_largest * history_.ever.magnitude());
  return options_.absolute_tolerance.value_or(relative * floor);
}

}  // namespace etdweno::detail

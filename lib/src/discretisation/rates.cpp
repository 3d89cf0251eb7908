#include "discretisation/rates.hpp"

#include <algorithm>
#include <cfloat>

#include "discretisation/tuning.hpp"

namespace etdweno::detail {

bool is_far_steeper_at_small_values(const Probe& probe, const Term& g, Span data) {
  if (!(data.low > 0 && data.high > fast_diffusion_ratio * data.low)) return false;
  const Probe::Samples levels = Probe::spread(data.low, data.high);
  const Probe::Samples values = probe.values(g, levels);
  return probe.slopes(g, levels).front() * data.width() >
         fast_diffusion_ratio * (values.back() - values.front());
}

SinkRegularisation::Needs sink_needs(const Options& options, Span run, Span times, double dt,
                                     const Ranges& ranges, double stiffness) {
  const bool fixed = options.step || options.cfl;
  const bool automatic = options.integrator == Integrator::automatic;
  // RKC's stages follow the stiffest term. The others take a steep sink explicitly.
  const bool stabilised = automatic || options.integrator == Integrator::rkc;
  SinkRegularisation::Needs needs{};
  needs.time = std::min(times.low + scattered(1) * dt, times.high);
  needs.u = ranges.reach;
  needs.given = ranges.given;
  // Once u has died out, a thinner zone would only shorten the steps that take it explicitly.
  const bool extinct = !stabilised && ranges.reach.magnitude() < DBL_EPSILON * ranges.ever.width();
  needs.least_range = (extinct ? 1 : least_size) * ranges.ever.width();
  needs.accuracy =
      std::min(widest_regularisation, sink_zone_per_tolerance * options.tolerance.value_or(1));
  needs.free_rate = stabilised ? stiffness : 0;
  needs.most_rate = std::max(needs.free_rate, most_sink_stiffness / run.width());
  if (fixed)
    needs.most_rate = std::min(needs.most_rate, (stabilised ? most_fixed_rkc_stiffness : 1) / dt);
  needs.may_turn_implicit = !fixed && (automatic || options.integrator == Integrator::esdirk);
  needs.anywhere = fixed;
  return needs;
}

}  // namespace etdweno::detail

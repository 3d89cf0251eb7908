#include "discretisation/finite_difference/rate_estimator.hpp"

#include "discretisation/finite_difference/jacobian/jacobian.hpp"
#include "discretisation/finite_difference/tuning.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

// Two flat samples beside a steep one. A power of u is flat at one sample only, or rises slowly.
bool jumps_from_zero(const Probe::Samples& slopes, double steepest) {
  const auto flat = [&](int i) { return slopes[i] < flat_slope * steepest; };
  const auto steep = [&](int i) { return slopes[i] > steep_slope * steepest; };
  for (int i = 1; i + 1 < Probe::size; ++i) {
    if (flat(i) && ((flat(i - 1) && steep(i + 1)) || (flat(i + 1) && steep(i - 1)))) return true;
  }
  return false;
}

}  // namespace

bool is_far_steeper_at_small_values(const Probe& probe, const Term& g, Span data) {
  if (!(data.low > 0 && data.high > many_decades * data.low)) return false;
  const Probe::Samples levels = Probe::spread(data.low, data.high);
  const Probe::Samples values = probe.values(g, levels);
  return probe.slopes(g, levels).front() * data.width() >
         fast_diffusion_ratio * (values.back() - values.front());
}

RateEstimator::RateEstimator(const Mesh& mesh, const Problem& problem, const Options& options,
                             const Equation& equation, const Probe& probe, Walls& walls,
                             RightHandSide& terms)
    : mesh_(mesh),
      options_(options),
      run_{problem.start, problem.end},
      equation_(equation),
      probe_(probe),
      walls_(walls),
      terms_(terms) {}

void RateEstimator::fit_to_data(Span data) {
  const Probe::Samples levels = Probe::spread(data.low, data.high);
  for (const Term& g : equation_.g) {
    const Probe::Samples slopes = probe_.slopes(g, levels);
    first_slope_ = std::max(first_slope_, *std::max_element(slopes.begin(), slopes.end()));
    if (is_far_steeper_at_small_values(probe_, g, data)) hinges_on_small_values_ = true;
  }
}

void RateEstimator::prepare_diffusion(Span data, Span reach) {
  for (std::size_t n = 0; n < equation_.g.size(); ++n) {
    const Term& g = equation_.g[n];
    const Span inside = reach.within(g.domain);
    const Probe::Samples levels = Probe::spread(inside.low, inside.high);
    const std::vector<Probe::Samples> samples =
        probe_.sample_all({{&g, true, levels}, {&g, false, Probe::spread(data.low, data.high)}});
    const Probe::Samples& slopes = samples[0];
    const Probe::Samples& values = samples[1];
    const auto [least, most] = std::minmax_element(slopes.begin(), slopes.end());
    const double level = levels[least - slopes.begin()];
    if (*least < -1e-9 * std::max(std::abs(*most), first_slope_) && level >= data.low &&
        level <= data.high) {
      throw SolveError(g.name + " gives backward diffusion (g' < 0) at u = " + to_text(level));
    }
    slopes_[n] = {std::max(*least, 0.0), std::max(*most, 0.0)};
    if (jumps_from_zero(slopes, *most)) rates_.changes_phase = true;
    // Differences of the values catch a peak of g' that lies between the samples.
    for (int i = 1; i < Probe::size && data.width() > 1e-6 * std::abs(data.high); ++i) {
      slopes_[n].high =
          std::max(slopes_[n].high, (values[i] - values[i - 1]) * (Probe::size - 1) / data.width());
    }
    const double scale = options_.scale.value_or(values.back() - values.front());
    terms_.inverse_g_scale[n] = scale > 1e-140 ? 1 / scale : 0;
  }
  for (int d = 1; equation_.g.size() == 1 && d < 3; ++d) {
    slopes_[d] = slopes_[0];
    terms_.inverse_g_scale[d] = terms_.inverse_g_scale[0];
  }
}

void RateEstimator::prepare_sinks(Span times, double dt, const double* u, Span reach,
                                  const Past& past) {
  const double t = times.low;
  const bool fixed = options_.step || options_.cfl;
  // RKC's stages follow the stiffest term. The others take a steep sink explicitly.
  const bool stabilised =
      options_.integrator == Integrator::automatic || options_.integrator == Integrator::rkc;
  SinkRegularisation::Needs needs{};
  needs.time = std::min(t + scattered(1) * dt, times.high);
  needs.u = reach;
  needs.given = past.given;
  needs.least_range = least_taper_range * past.ever.width();
  needs.accuracy = std::min(taper_accuracy, taper_per_tolerance * options_.tolerance.value_or(1));
  needs.free_rate = stabilised ? spectral_radius() : 0;
  needs.most_rate = std::max(needs.free_rate, most_taper_stiffness / run_.width());
  needs.may_turn_implicit = !fixed && (options_.integrator == Integrator::automatic ||
                                       options_.integrator == Integrator::esdirk);
  if (fixed)
    needs.most_rate = std::min(needs.most_rate, (stabilised ? most_fixed_rkc_stiffness : 1) / dt);
  needs.anywhere = fixed;
  rates_.steep = terms_.source.prepare(needs);
  rates_.steep = rates_.steep.with(walls_.prepare_tapers(needs));

  source_slopes_ = terms_.source.find_slopes(t, u);
  rates_.decay = walls_.decay_rate(t, u, nullptr) - source_slopes_.low;
  rates_.growth = source_slopes_.high;
  const double slowest = harmless_growth / run_.width();
  if (rates_.growth > slowest)
    rates_.unstable = terms_.source.unstable_growth(t, u, data_width_, slowest);
}

void RateEstimator::prepare(Span times, double dt, const double* u, Span data, Span reach,
                            const Past& past) {
  data_width_ = data.width();
  slopes_.fill({0, 0});
  rates_ = {};
  prepare_diffusion(data, reach);
  terms_.convection.begin_step(times, u, data);
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    const double h = mesh_.layout.spacing[d];
    const double speed = terms_.convection.speed(d);
    rates_.diffusion += slopes_[d].high / (h * h);
    rates_.convection += speed / h;
    if (slopes_[d].low > wet_diffusivity * slopes_[d].high) rates_.wet = true;
    if (speed > 0) rates_.transport += speed * speed / slopes_[d].low;
  }
  prepare_sinks(times, dt, u, reach, past);
}

double RateEstimator::spectral_radius() const {
  return laplacian_radius(mesh_.reach()) * rates_.diffusion + 2 * rates_.convection + rates_.decay +
         rates_.steep.rate;
}

}  // namespace etdweno::detail

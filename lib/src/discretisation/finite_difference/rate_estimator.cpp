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

void RateEstimator::prepare_sinks(Span times, double dt, const double* u, const Ranges& ranges) {
  const double t = times.low;
  const SinkRegularisation::Needs needs =
      sink_needs(options_, run_, times, dt, ranges, spectral_radius());
  rates_.steep = terms_.source.prepare(needs);
  rates_.steep = rates_.steep.with(walls_.prepare_sinks(needs));

  source_slopes_ = terms_.source.find_slopes(t, u);
  rates_.decay = walls_.decay_rate(t, u, nullptr) - source_slopes_.low;
  rates_.growth = source_slopes_.high;
  const double slowest = harmless_growth / run_.width();
  if (rates_.growth > slowest)
    rates_.unstable = terms_.source.unstable_growth(t, u, data_width_, slowest);
}

void RateEstimator::prepare(Span times, double dt, const double* u, const Ranges& ranges) {
  const Span data = ranges.data;
  data_width_ = data.width();
  slopes_.fill({0, 0});
  rates_ = {};
  prepare_diffusion(data, ranges.reach);
  terms_.convection.begin_step(times, u, data);
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    const double h = mesh_.layout.spacing[d];
    const double speed = terms_.convection.speed(d);
    rates_.diffusion += slopes_[d].high / (h * h);
    rates_.convection += speed / h;
    if (slopes_[d].low > wet_diffusivity * slopes_[d].high) rates_.wet = true;
    if (speed > 0) rates_.transport += speed * speed / slopes_[d].low;
  }
  prepare_sinks(times, dt, u, ranges);
}

double RateEstimator::spectral_radius() const {
  return laplacian_radius(mesh_.reach()) * rates_.diffusion + 2 * rates_.convection + rates_.decay +
         rates_.steep.rate;
}

}  // namespace etdweno::detail

#include "physics/levels.hpp"

#include <cfloat>
#include <optional>

#include "physics/tuning.hpp"

namespace etdweno::detail {
namespace {

int trials_for(const Term& term) {
  return term.depends_on().position || term.depends_on().time ? trials : 1;
}

double trial_time(Span run, int trial) { return run.low + run.width() * scattered(trial + 1, 3); }

// Finds a jump or a steep stretch of the term within the window of u. It zooms in on the largest
// change between samples for as long as the secant steepens.
std::optional<double> steepest_change(const Probe& probe, const Term& term, Span window, double t,
                                      int place) {
  double first_slope = 0;
  double slope = 0;
  for (int round = 0; round < 12 && window.width() > hairline(window.magnitude()); ++round) {
    const Probe::Samples u = Probe::spread(window.low, window.high);
    const Probe::Samples values = probe.values(term, u, t, place);
    const auto change = [&](int i) { return std::abs(values[i] - values[i - 1]); };
    int best = 1;
    double total = 0;
    for (int i = 1; i < Probe::size; ++i) {
      total += change(i);
      if (change(i) > change(best)) best = i;
    }
    const double largest = change(best);
    if (!(largest > 1e-9 * std::abs(values[best])) || !std::isfinite(total)) break;
    if (round == 0 && (best == 1 || best == Probe::size - 1)) break;
    if (round == 0) first_slope = std::min(total, largest * (Probe::size - 1)) / window.width();
    const double steeper = largest / (u[best] - u[best - 1]);
    window = {u[std::max(best - 2, 0)], u[std::min(best + 1, Probe::size - 1)]};
    if (steeper < 1.2 * std::exchange(slope, steeper)) break;
  }
  if (!(slope > 8 * first_slope)) return std::nullopt;
  return window.widened(window.width()).holds(0) ? 0 : window.middle();
}

// A sink that saturates, such as -u / (K + u), is steepest at a pole, but stops at a zero next to
// it. `near` is on the side of the data, and the result is where the term no longer pushes away
// from it.
std::optional<double> zero_before(const Probe& probe, const Term& term, double near, double pole,
                                  double t, int place) {
  const double side = near > pole ? 1 : -1;
  for (int round = 0; round < 12; ++round) {
    const Probe::Samples u = Probe::spread(near, pole);
    const Probe::Samples values = probe.values(term, u, t, place);
    int i = 0;
    while (i < Probe::size - 1 && side * values[i] < 0) ++i;
    if (i == 0) return near;
    near = u[i - 1];
    pole = u[i];
  }
  const double value = probe.values(term, Probe::spread(pole, pole), t, place)[0];
  return side * value >= 0 ? std::optional(pole) : std::nullopt;
}

}  // namespace

double hairline(double level) { return 8 * DBL_EPSILON * std::abs(level) + 1e-200; }

std::vector<double> suspect_levels(const Probe& probe, const Term& term, Span data, Span run) {
  if (!term.depends_on().u) return {};
  std::vector<double> levels;
  double unit = data.width() > 0 ? data.width() : data.magnitude();
  if (unit == 0) unit = 1;
  const auto add = [&](double level) {
    const auto same = [&](double known) { return std::abs(known - level) < 1e-3 * unit; };
    if (std::isfinite(level) && term.domain.holds(level) &&
        std::none_of(levels.begin(), levels.end(), same))
      levels.push_back(level);
  };
  for (const double level : {term.domain.low, term.domain.high, 0.0}) add(level);
  for (int trial = 0; trial < trials_for(term); ++trial) {
    // u may move far from its data. Each level that is found splits its window.
    std::vector<Span> windows;
    for (const double reach : {1e4, 300.0, 10.0, 0.3})
      windows.push_back(data.widened(reach * unit));
    for (int searches = 0; !windows.empty() && searches < 16; ++searches) {
      const Span window = windows.back();
      windows.pop_back();
      const auto level = steepest_change(probe, term, window, trial_time(run, trial), trial);
      if (!level) continue;
      const double near = std::clamp(*level, data.low, data.high);
      if (near != *level)
        add(zero_before(probe, term, near, *level, trial_time(run, trial), trial).value_or(*level));
      add(*level);
      const double gap = 0.01 * window.width();
      windows.insert(windows.begin(), {{window.low, *level - gap}, {*level + gap, window.high}});
    }
  }
  std::sort(levels.begin(), levels.end());
  return levels;
}

bool respects_level(const TermAtPoints& site, double level, double inwards, Span run) {
  const Term& term = *site.term;
  if (!term) return true;
  const Enclosure* enclosure = term.law->enclosure();
  const Array values = site.space.make("etdweno::physics::level");
  const auto respects = [&](double u) {
    const Term held = term.at_level(u);
    if (enclosure != nullptr && term.depends_on().time) {
      const Span range = enclosure->range({held.domain, site.extent, run});
      return (inwards > 0 ? range.low : -range.high) >= 0;
    }
    for (int trial = 0; trial < (term.depends_on().time ? trials : 1); ++trial) {
      held.value(site.space.execution, site.points, trial_time(run, trial), values.data(),
                 values.data());
      const Measures all = measure(site.space, from(values.data()));
      if (!all.finite() || (inwards > 0 ? all.min : -all.max) < 0) return false;
    }
    return true;
  };
  return respects(level) || respects(level - inwards * hairline(level));
}

bool respects_level(const Probe& probe, const Term& flux, double level, bool closed, Span run) {
  if (!closed && !flux.depends_on().position) return true;
  for (int trial = 0; trial < trials_for(flux); ++trial) {
    // The level itself may be off by rounding.
    const Span near = Span{level, level}.widened(1000 * hairline(level));
    const Probe::Samples values =
        probe.values(flux, Probe::spread(near.low, near.high), trial_time(run, trial), trial);
    const double beside = std::max(std::abs(values.front()), std::abs(values.back()));
    if (!(std::abs(values[Probe::size / 2]) <= 0.1 * beside)) return false;
  }
  return true;
}

}  // namespace etdweno::detail

#include "control/schedule.hpp"

#include "control/tuning.hpp"

namespace etdweno::detail {

Schedule::Schedule(const Problem& problem, const Options& options, History& history)
    : history_(history),
      run_{problem.start, problem.end},
      max_step_(options.max_step.value_or(HUGE_VAL)),
      breaks_(options.breaks) {
  std::sort(breaks_.begin(), breaks_.end());
}

void Schedule::watch(const std::vector<TermAtPoints>& sites) {
  for (const TermAtPoints& site : sites) {
    if (site.term->depends_on().time && run_.width() > 0)
      timelines_.emplace_back(site, run_, history_.initial_data);
  }
}

Span Schedule::interior(double from, double to) const {
  const double margin = std::max(clock_resolution(from, run_), clock_resolution(to, run_));
  return Span{from, to}.widened(-std::min(margin, (to - from) / 2));
}

double Schedule::coming(double dt, double limit) const {
  double most = 0;
  for (const Timeline& timeline : timelines_) {
    for (int k = 1; k < 12 && history_.time + std::ldexp(dt, 2 * k) < limit; ++k)
      most = std::max(most, timeline.effect(history_.time + std::ldexp(dt, 2 * k), dt));
  }
  return most;
}

bool Schedule::switches_before(double time) const {
  if (!breaks_.empty() && breaks_.back() > history_.time) return true;
  return std::any_of(timelines_.begin(), timelines_.end(), [&](const Timeline& timeline) {
    return timeline.bounded() && std::isfinite(timeline.first_switch({history_.time, time}));
  });
}

bool Schedule::could_miss(double pulse) const {
  return pulse < std::min(run_.width() / first_samples, max_step_ / 4);
}

double Schedule::spacing() const {
  const double usual = run_.width() / first_samples;
  if (history_.shortest_pulse == 0) return usual;
  return std::clamp(history_.shortest_pulse / 2, run_.width() / most_samples, usual);
}

void Schedule::look_along(const Timeline& timeline, double limit, bool may_shorten,
                          Ahead& ahead) const {
  const double now = history_.time;
  const auto within = [&](double length) {
    return interior(now, std::min({now + length, limit, ahead.next_switch}));
  };
  const auto course = [&] { return timeline.course(within(ahead.step)); };
  if (!timeline.bounded() && course() == Timeline::Course::smooth) return;
  const double found = timeline.first_switch(within(2 * ahead.step));
  ahead.next_switch = std::min(ahead.next_switch, found);
  if (!timeline.bounded() && history_.last_switch > run_.low)
    ahead.pulse = std::min(ahead.pulse, found - history_.last_switch);
  if (!may_shorten) {
    if (course() == Timeline::Course::hides_pulse) ahead.misses_pulse = true;
    return;
  }
  while (within(ahead.step).width() > 8 * clock_resolution(now, run_)) {
    const Timeline::Course seen = course();
    if (seen == Timeline::Course::smooth) return;
    ahead.step = within(ahead.step).width() / 2;
    if (seen == Timeline::Course::hides_pulse && !timeline.bounded())
      ahead.pulse = std::min(ahead.pulse, ahead.step);
  }
}

Schedule::Ahead Schedule::look(double dt, double limit, bool may_shorten) {
  Ahead ahead;
  ahead.step = dt;
  const auto next = std::upper_bound(breaks_.begin(), breaks_.end(), history_.time);
  if (next != breaks_.end()) ahead.next_switch = *next;
  for (Timeline& timeline : timelines_) {
    timeline.expect(history_.now.span, spacing());
    look_along(timeline, limit, may_shorten, ahead);
  }
  if (ahead.misses_pulse) history_.warnings.raise(Warning::missed_pulse, history_.time);
  if (ahead.pulse < (history_.shortest_pulse > 0 ? history_.shortest_pulse : HUGE_VAL))
    history_.shortest_pulse = ahead.pulse;
  if (could_miss(ahead.pulse)) history_.warnings.raise(Warning::short_pulse, ahead.pulse);
  return ahead;
}

double Schedule::landing(double dt, double stop, bool adaptive) const {
  const double remaining = stop - history_.time;
  if (remaining <= (1 + 1e-9) * dt) return stop;  // rounding must leave no sliver
  // Two equal steps are cheaper and safer than a long one and a sliver.
  return history_.time + (adaptive && remaining < 2 * dt ? remaining / 2 : dt);
}

double Schedule::negligible_error(double dt, double limit, const Rates& rates) const {
  // While u rises from nothing, as in the tail of a pulse, what is still to come sets the scale.
  const bool rising = history_.time == history_.last_switch || history_.ever.width() == 0 ||
                      history_.now.span.magnitude() >= rising_factor * history_.before.magnitude();
  // A sink may keep u at nothing, where it is only as exact as the sink's zone is thin.
  return error_per_coming * (rising ? coming(dt, limit) : 0) + error_per_zone * rates.steep.widest +
         underflow;
}

void Schedule::start_afresh(double first) {
  const double shortest = 16 * clock_resolution(history_.time, run_);
  history_.controller = {std::max(shortest, std::min(history_.controller.proposed, first))};
}

}  // namespace etdweno::detail

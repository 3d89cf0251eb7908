#include "stepping/schedule.hpp"

#include <algorithm>

#include "stepping/tuning.hpp"

namespace etdweno::detail {

Schedule::Schedule(const Options& options, Span run)
    : run_(run),
      max_step_(options.max_step.value_or(HUGE_VAL)),
      may_shorten_(!options.step && !options.cfl),
      breaks_(options.breaks) {
  std::sort(breaks_.begin(), breaks_.end());
}

void Schedule::watch(int field, const std::vector<TermAtPoints>& terms, Span initial_data) {
  for (const TermAtPoints& site : terms) {
    if (site.term->depends_on().time && run_.width() > 0)
      watched_.push_back({field, Timeline(site, run_, initial_data)});
  }
}

double Schedule::coming_change(int field, Span times, double dt) const {
  double most = 0;
  for (const Watched& term : watched_) {
    for (int k = 1; term.field == field && k < 12 && times.low + std::ldexp(dt, 2 * k) < times.high;
         ++k)
      most = std::max(most, term.timeline.effect(times.low + std::ldexp(dt, 2 * k), dt));
  }
  return most;
}

bool Schedule::switches_within(Span times) const {
  if (!breaks_.empty() && breaks_.back() > times.low) return true;
  return std::any_of(watched_.begin(), watched_.end(), [&](const Watched& term) {
    return term.timeline.bounded() && std::isfinite(term.timeline.first_switch(times));
  });
}

bool Schedule::changes_within(Span times) const {
  return std::any_of(watched_.begin(), watched_.end(),
                     [&](const Watched& term) { return term.timeline.changes_within(times); });
}

// A lambda can only be sampled: more closely once it has shown a short pulse.
double Schedule::sample_spacing(const FieldHistory& history) const {
  const double usual = run_.width() / first_samples;
  if (history.shortest_pulse == 0) return usual;
  return std::clamp(history.shortest_pulse / 2, run_.width() / most_samples, usual);
}

void Schedule::look_along(const Timeline& timeline, Span times, double last_switch, Ahead& ahead,
                          FieldHistory& history) const {
  const double now = times.low;
  const auto within = [&](double length) {
    return interior_of({now, std::min({now + length, times.high, ahead.next_switch})}, run_);
  };
  const auto course = [&] { return timeline.course(within(ahead.step)); };
  if (!timeline.bounded() && course() == Timeline::Course::smooth) return;

  const double found = timeline.first_switch(within(2 * ahead.step));
  ahead.next_switch = std::min(ahead.next_switch, found);
  double pulse = !timeline.bounded() && last_switch > run_.low ? found - last_switch : HUGE_VAL;
  if (!may_shorten_ && course() == Timeline::Course::hides_pulse)
    history.warnings.raise(Warning::missed_pulse, now);
  while (may_shorten_ && within(ahead.step).width() > 8 * clock_resolution(now, run_)) {
    const Timeline::Course seen = course();
    if (seen == Timeline::Course::smooth) break;
    ahead.step = within(ahead.step).width() / 2;
    if (seen == Timeline::Course::hides_pulse && !timeline.bounded())
      pulse = std::min(pulse, ahead.step);
  }

  if (pulse < (history.shortest_pulse > 0 ? history.shortest_pulse : HUGE_VAL))
    history.shortest_pulse = pulse;
  // Another pulse of this length could have fallen between the first samples.
  if (pulse < std::min(run_.width() / first_samples, max_step_ / 4))
    history.warnings.raise(Warning::short_pulse, pulse);
}

Schedule::Ahead Schedule::look(double now, double last_switch, double dt, double limit,
                               FieldHistories& histories) {
  Ahead ahead;
  ahead.step = dt;
  const auto next = std::upper_bound(breaks_.begin(), breaks_.end(), now);
  if (next != breaks_.end()) ahead.next_switch = *next;
  for (Watched& term : watched_)
    term.timeline.expect(histories[term.field].now.span, sample_spacing(histories[term.field]));
  for (const Watched& term : watched_)
    look_along(term.timeline, {now, limit}, last_switch, ahead, histories[term.field]);
  return ahead;
}

double landing(double now, double dt, double stop, bool adaptive) {
  const double remaining = stop - now;
  if (remaining <= (1 + 1e-9) * dt) return stop;  // rounding must leave no sliver
  // Two equal steps are cheaper and safer than a long one and a sliver.
  return now + (adaptive && remaining < 2 * dt ? remaining / 2 : dt);
}

}  // namespace etdweno::detail

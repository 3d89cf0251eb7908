#include "physics/timeline.hpp"

#include <cfloat>

#include "physics/tuning.hpp"

namespace etdweno::detail {
namespace {

// The Hausdorff distance between two ranges.
double distance(Span a, Span b) {
  return std::max(std::abs(a.low - b.low), std::abs(a.high - b.high));
}

bool decided(const Signal& signal) {
  return signal.kind == Signal::Kind::decision && signal.range.width() == 0;
}

// The largest gap between evenly spaced samples of signal n and their parabola.
double gap_to_parabola(const std::vector<std::vector<Signal>>& samples, std::size_t n) {
  const std::size_t last = samples.size() - 1;
  const Span a = samples[0][n].range;
  const Span b = samples[last / 2][n].range;
  const Span c = samples[last][n].range;
  double gap = 0;
  for (std::size_t k = 1; k < last; ++k) {
    const double s = static_cast<double>(k) / static_cast<double>(last);
    const auto curve = [s](double p, double q, double r) {
      return p + (q - p) * 4 * s * (1 - s) + (r - p) * s * (2 * s - 1);
    };
    gap = std::max(gap, distance(samples[k][n].range,
                                 {curve(a.low, b.low, c.low), curve(a.high, b.high, c.high)}));
  }
  return gap;
}

}  // namespace

double clock_resolution(double t, Span run) {
  return 32 * DBL_EPSILON * std::max(std::abs(t), 1e-6 * run.width());
}

Span interior_of(Span step, Span run) {
  const double margin = std::max(clock_resolution(step.low, run), clock_resolution(step.high, run));
  return step.widened(-std::min(margin, step.width() / 2));
}

Timeline::Timeline(const TermAtPoints& site, Span run, Span u)
    : term_(*site.term),
      enclosure_(term_.law->enclosure()),
      box_{u.within(term_.domain), site.extent, run},
      run_(run),
      spacing_(run.width()),
      gain_(site.gain),
      sets_u_(site.sets_u),
      execution_(site.space.execution) {
  if (!bounded()) {
    points_ = site.lattice(lattice_);
    u_ = Array(execution_, "etdweno::physics::timeline", TermAtPoints::lattice_storage);
    values_ = Array(execution_, "etdweno::physics::timeline", TermAtPoints::lattice_storage);
  }
  const int count = bounded() ? 64 : 256;
  const Signals whole = over(run);
  std::vector<std::vector<double>> levels(whole.size());
  for (int k = 1; k <= count; ++k) {
    const Signals now = at(run.low + run.width() * scattered(k));
    for (std::size_t n = 0; n < now.size(); ++n) {
      if (std::isfinite(now[n].range.high)) levels[n].push_back(now[n].range.high);
    }
  }
  for (std::size_t n = 0; n < whole.size(); ++n) {
    std::vector<double>& seen = levels[n];
    std::sort(seen.begin(), seen.end());
    if (seen.empty()) seen.push_back(0);
    // The quartiles leave pulses out, whose height says nothing of how much they bring.
    const double usual = seen[seen.size() * 3 / 4] - seen[seen.size() / 4];
    // A bound may be far too wide, but most subexpressions are of the order of one.
    const double height =
        std::max(seen.back() - seen.front(), bounded() ? std::min(whole[n].range.width(), 1.0) : 0);
    negligible_.push_back({1e-3 * usual, DBL_EPSILON * height * run.width()});
  }
}

void Timeline::expect(Span u, double spacing) {
  box_.u = u.within(term_.domain);
  spacing_ = spacing;
}

Timeline::Signals Timeline::over(Span times) const {
  return bounded() ? enclosure_->signals({box_.u, box_.position, times}) : at(times.middle());
}

Timeline::Signals Timeline::at(double t) const {
  if (bounded()) return enclosure_->signals({box_.u, box_.position, {t, t}});
  term_.at_level(box_.u.low + scattered(1) * box_.u.width())
      .value(execution_, points_, t, u_.data(), values_.data());
  double count = 0;
  for (const Segment& segment : lattice_.host_segments()) count += segment.count;
  count *= execution_.communicator().size();
  const Measures values =
      measure({execution_, lattice_.region(), values_.size(), count}, from(values_.data()));
  // Like a formula's range over the box, but deaf to a feature that only moves across the points.
  const double mean = values.sum / count;
  const double variance = values.square_sum / count - mean * mean;
  const double spread = variance > 1e-12 * mean * mean ? 2.5 * std::sqrt(variance) : 0;
  return {{Signal::Kind::curve, Span{mean, mean}.widened(spread), true}};
}

bool Timeline::changes_within(Span times) const {
  return !bounded() || enclosure_->changes_in_time({Span::everything(), box_.position, times});
}

double Timeline::effect(double t, double dt) const {
  const Span range =
      bounded() ? enclosure_->range({box_.u, box_.position, {t, t}}) : at(t)[0].range;
  return std::isfinite(range.width()) ? range.magnitude() * (sets_u_ ? 1 : gain_ * dt) : 0;
}

std::vector<Timeline::Signals> Timeline::samples(Span times) const {
  const int count =
      bounded() ? 4 : 2 * std::max(2, static_cast<int>(std::ceil(times.width() / spacing_ / 2)));
  std::vector<Signals> all;
  for (int k = 0; k <= count; ++k)
    all.push_back(at(k == count ? times.high : times.low + times.width() * k / count));
  return all;
}

double Timeline::first_switch(Span times) const {
  return bounded() ? first_decision(times) : first_jump(times);
}

// The first time at which a comparison in the formula changes its result. It bisects from left to
// right, and drops each interval whose bounds show that none can.
double Timeline::first_decision(Span times) const {
  Signals start = at(times.low);
  const auto differs = [&](const Signals& range, const Signals& value) {
    for (std::size_t n = 0; n < start.size(); ++n) {
      if (decided(start[n]) && range[n].matters && distance(start[n].range, value[n].range) > 0)
        return true;
    }
    return false;
  };
  std::vector<Span> pieces{times};
  for (int bounds = 0; !pieces.empty(); ++bounds) {
    const Span piece = pieces.back();
    pieces.pop_back();
    const Signals range = over(piece);
    if (!differs(range, range)) continue;
    const Signals end = at(piece.high);
    const bool switches = differs(range, end);
    if (piece.width() <= clock_resolution(piece.high, run_) / 16) {
      if (switches) return piece.high;
    } else if (switches || bounds < most_bisections) {
      pieces.push_back({piece.middle(), piece.high});
      pieces.push_back({piece.low, piece.middle()});
    }
  }
  return HUGE_VAL;
}

// The first jump of a lambda, by bisection: unlike a steep slope, a jump keeps its size as the
// interval shrinks.
double Timeline::first_jump(Span times) const {
  const std::vector<Signals> all = samples(times);
  const auto count = static_cast<double>(all.size() - 1);
  Span seen;
  for (const Signals& sample : all) seen = seen.with(sample[0].range);
  const double least = parabola_slack * seen.width() + 1e-12 * seen.magnitude();
  for (std::size_t k = 1; k < all.size(); ++k) {
    Span before = all[k - 1][0].range;
    Span after = all[k][0].range;
    const double jump = distance(before, after);
    const double end = times.low + times.width() * static_cast<double>(k) / count;
    Span piece{end - times.width() / count, end};
    while (jump > least && distance(before, after) > 0.7 * jump) {
      if (piece.width() <= clock_resolution(piece.high, run_) / 16) return piece.high;
      const Span middle = at(piece.middle())[0].range;
      const bool earlier = distance(before, middle) >= distance(middle, after);
      (earlier ? after : before) = middle;
      (earlier ? piece.high : piece.low) = piece.middle();
    }
  }
  return HUGE_VAL;
}

// Whether a signal leaves its expected range, by branch and bound. Interval bounds can be too wide,
// so they only guide the search for a time at which it does.
bool Timeline::leaves(Span times, const std::vector<Span>& expected) const {
  const auto outside = [&](const Signals& signals) {
    for (std::size_t n = 0; n < signals.size(); ++n) {
      if (signals[n].matters && !expected[n].holds(signals[n].range)) return true;
    }
    return false;
  };
  std::vector<Span> pieces{times};
  for (std::size_t next = 0; next < pieces.size() && next < most_bisections; ++next) {
    const Span piece = pieces[next];
    if (piece.width() < clock_resolution(piece.high, run_) || !outside(over(piece))) continue;
    if (outside(at(piece.middle()))) return true;
    pieces.push_back({piece.low, piece.middle()});
    pieces.push_back({piece.middle(), piece.high});
  }
  return false;
}

Timeline::Course Timeline::course(Span times) const {
  const std::vector<Signals> all = samples(times);
  const Signals whole = bounded() ? over(times) : all[0];
  std::vector<Span> expected(whole.size(), Span::everything());
  Course found = Course::smooth;
  for (std::size_t n = 0; n < whole.size(); ++n) {
    const Span first = all.front()[n].range;
    const Span stages = first.with(all[all.size() / 2][n].range).with(all.back()[n].range);
    if (!whole[n].matters || !std::isfinite(stages.width())) continue;
    if (whole[n].kind == Signal::Kind::phase) {
      for (const Signals& sample : all) {
        const double turn = distance(first, sample[n].range);
        if (turn > 4 * longest_phase) return Course::hides_pulse;
        if (turn > longest_phase) found = Course::rough;
      }
    }
    if (whole[n].kind != Signal::Kind::curve) continue;
    const double unnoticed =
        negligible_[n].change + negligible_[n].impulse / times.width() + 1e-12 * stages.magnitude();
    const double gap = gap_to_parabola(all, n);
    if (gap > stages.width() + unnoticed) return Course::hides_pulse;
    if (gap > parabola_slack * stages.width() + unnoticed) found = Course::rough;
    expected[n] =
        stages.widened(crest_slack * stages.width() + 1e-3 * stages.magnitude() + unnoticed);
  }
  return bounded() && leaves(times, expected) ? Course::hides_pulse : found;
}

}  // namespace etdweno::detail

// Tells a run that cannot get on from one that is only long. It is not part of a state: a restart
// gets a fresh chance.
#pragma once

#include "discretisation/tuning.hpp"
#include "stepping/run_state.hpp"
#include "stepping/tuning.hpp"

namespace etdweno::detail {

// Why a great many attempts have brought the time hardly any nearer to the end.
enum class Stall {
  none,
  failing,  // many of them fail, and no field changes noticeably
  clipping  // most of them pass a bound where there is no capacity
};

struct StallWatch {
  // Before each attempt.
  void review(const RunState& now, Span run) {
    const auto attempts = [](const RunState& state) {
      return static_cast<double>(state.steps + state.rejected_steps);
    };
    if (mark.fields.empty() || attempts(now) < attempts(mark)) *this = {now};
    const double count = attempts(now) - attempts(mark);
    if (count < steps_of_a_crawl) return;
    const double progress = now.time - mark.time;
    bool failing =
        progress < near_rest * (now.time - run.low) &&
        static_cast<double>(now.rejected_steps - mark.rejected_steps) > resting_share * count;
    const bool clipping = 2 * clipped_steps > count;
    for (std::size_t n = 0; n < now.fields.size(); ++n) {
      const FieldHistory& before = mark.fields[n];
      const FieldHistory& field = now.fields[n];
      failing = failing && std::abs(field.now.mean - before.now.mean) +
                                   std::abs(field.now.variation - before.now.variation) <=
                               near_rest * field.largest_variation;
    }
    *this = {now};
    if (progress < near_rest * (run.high - now.time) && (failing || clipping))
      verdict = clipping ? Stall::clipping : Stall::failing;
  }

  RunState mark;  // where the count began
  Stall verdict = Stall::none;
  double clipped_steps = 0;  // since then
};

}  // namespace etdweno::detail

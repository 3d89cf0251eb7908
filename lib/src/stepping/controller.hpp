// Chooses the next step from the error estimates. Errors are in units of the tolerance.
#pragma once

#include <algorithm>
#include <cmath>

#include "stepping/tuning.hpp"

namespace etdweno::detail {

// At a front the estimate jumps as the front crosses each cell, and a controller that follows it
// closely rejects a third of its steps. So this one shortens the step at once but lengthens it
// slowly, and after a rejection it limits growth to a few percent, a limit that eases step by step.
struct Controller {
  double proposed = 0;                  // zero before the first step
  double growth = fastest_step_growth;  // the most that one step may exceed the last by

  // The step at which the error would be a little below the tolerance. It goes with step^order.
  static double fitting_step(double step, double error, int order) {
    return step_safety * step * std::pow(std::max(error, 1e-12), -1.0 / order);
  }

  // The nearest step on a ladder of fixed ratios from the last proposal. The estimate at a
  // front is so sensitive to where each step ends that steps which followed it exactly would be
  // chaotic. On the ladder, a small change in the data nearly always leaves their ratios alone, and
  // so the result is a smooth function of the data but for rare jumps.
  double nearest_rung(double step) const {
    const double rungs = std::round(rungs_per_doubling * std::log2(step / proposed));
    return std::isfinite(rungs) ? proposed * std::exp2(rungs / rungs_per_doubling) : step;
  }

  // With no front the estimate does not jump, and the step may follow it at once.
  void accept(double step, double error, int order, bool cut_short, bool no_front = false) {
    const double fitting = fitting_step(step, error, order);
    // A step that was cut to land on an output time says little about longer ones.
    if (cut_short && fitting > step && proposed > step) return;
    const double ratio = fitting / step;
    proposed = std::min(nearest_rung(ratio < 1 || no_front ? fitting : step * std::sqrt(ratio)),
                        step * growth);
    growth = std::min(1 + growth_recovery * (growth - 1), fastest_step_growth);
  }

  void reject(double step, double error, int order) {
    // A step that gave no estimate, whose error is NaN or infinite, shrinks the most.
    proposed = std::max(step_safety * step * strongest_shrink,
                        nearest_rung(step_safety * step * std::pow(error, -1.0 / order)));
    growth = growth_after_rejection;
  }
};

}  // namespace etdweno::detail

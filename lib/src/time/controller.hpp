// Chooses the next step from the error estimates. Errors are in units of the tolerance.
#pragma once

#include <algorithm>
#include <cmath>

namespace etdweno::detail {

// At a front the estimate jumps as the front crosses each cell, and a controller that follows it
// closely rejects a third of its steps. So this one steers by the recent peak of the error
// constant, error / step^order, which it lets fade only slowly while the error is near the
// tolerance.
struct Controller {
  double proposed = 0;   // zero before the first step
  double safe_step = 0;  // the step that would just meet the tolerance at the recent peak

  void accept(double step, double error, int order, bool cut_short) {
    const double fitting = step * std::pow(std::max(error, 1e-12), -1.0 / order);
    // A step that was cut to land on an output time says little about longer ones.
    if (cut_short && fitting > step * 1.2 && proposed > step) return;
    const double ratio = safe_step > 0 ? fitting / safe_step : 1;
    if (safe_step == 0 || ratio < 1) {
      safe_step = fitting;
    } else {
      safe_step *= std::pow(ratio, ratio > 2 ? 0.7 : 0.35);
    }
    proposed = std::min(safety * safe_step, max_growth * step);
    safe_step = proposed / safety;
  }

  void reject(double step, double error, int order) {
    const double shrink = std::isfinite(error) ? std::pow(error, -1.0 / order) : 0.25;
    safe_step = step * std::clamp(shrink, 0.1, 0.9);
    proposed = safety * safe_step;
  }

  static constexpr double safety = 0.82;
  static constexpr double max_growth = 4;
};

}  // namespace etdweno::detail

// Chooses the next step from the error estimates. Errors are in units of the tolerance.
#pragma once

#include <algorithm>
#include <cmath>

namespace etdweno::detail {

// At a front the estimate jumps as the front crosses each cell, and a controller that follows it
// closely rejects a third of its steps. So this one follows a rising error at once and a falling
// one only slowly, and after a rejection it regains its nerve over many steps.
struct Controller {
  static constexpr double safety = 0.82;
  static constexpr double fastest_growth = 4;

  double proposed = 0;             // zero before the first step
  double growth = fastest_growth;  // the most that one step may exceed the last by

  void accept(double step, double error, int order, bool cut_short) {
    const double fitting = safety * step * std::pow(std::max(error, 1e-12), -1.0 / order);
    // A step that was cut to land on an output time says little about longer ones.
    if (cut_short && fitting > step && proposed > step) return;
    const double ratio = fitting / step;
    proposed = step * (ratio < 1 ? ratio : std::min(std::sqrt(ratio), growth));
    growth = std::min(1 + 1.25 * (growth - 1), fastest_growth);
  }

  void reject(double step, double error, int order) {
    const double shrink = std::isfinite(error) ? std::pow(error, -1.0 / order) : 0.25;
    proposed = safety * step * std::clamp(shrink, 0.2, 0.9);
    growth = 1.03;
  }
};

}  // namespace etdweno::detail

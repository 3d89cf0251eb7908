// The constants of this layer that were chosen rather than derived, each with its reason.
#pragma once

namespace etdweno::detail {

// The range of the data counts as this in the indicators. The paper's weights, which take it as it
// is, let a square wave of height 1 overshoot by 3 %, and one of height 20 by a tenth of that.
// More costs accuracy on coarse grids, but the widest stencil needs it.
constexpr double normal_range(int order) { return order == 8 ? 32 : 20; }

// Jumps below this fraction of the weights' unit are noise. KnownAnswers.ClosedBoxWithDrift fails
// at zero.
constexpr double faintest_jump = 1e-4;
// A stencil holds a jump if its highest differences reach this fraction of its range.
constexpr double jump_ratio = 1.0 / 3;
// u counts as smooth while the widest stencil keeps this WENO weight.
constexpr double smooth_weight = 0.25;

// Turning points of f are sought this fraction of the range beyond the data, where a stage may go.
constexpr double turning_point_margin = 0.1;
// A flux may differ by this fraction between periodic sides, which lets a rounded pi through.
// Failures.AFluxMustMatchAcrossPeriodicSides fails at zero.
constexpr double periodic_slack = 1e-3;

// Neighbours make up for a cell beyond a bound until this fraction of the deficit is left. The rest
// is spread over all cells that moved.
constexpr double deficit_left = 1e-3;

}  // namespace etdweno::detail

// An L-stable implicit step of storage(u)_t = F(t, u). It steps the storage itself, so it keeps the
// mass at any capacity, and where that is zero it solves F = 0.
#pragma once

#include "medium_time/newton.hpp"

namespace etdweno::detail {

enum class ImplicitOrder {
  second,  // Alexander's SDIRK (1977), which takes no rate explicitly
  fourth   // the ESDIRK of time/esdirk_tableau.hpp
};

constexpr int estimate_order(ImplicitOrder order) { return order == ImplicitOrder::second ? 3 : 4; }

// `stored` is the storage at step.u. The estimate, if one is wanted, is of the error in u.
// `level_error` then receives that in the storage's levels. With step.damp it leaves out stiff
// modes. Throws StepFailure.
void take_storage_step(ImplicitOrder order, MediumSystem& system, Workspace& work, const Step& step,
                       const double* stored, const NewtonGoal& goal, double* level_error);

}  // namespace etdweno::detail

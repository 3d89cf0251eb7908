// Runs loops that must follow one another, such as the levels of a cyclic reduction. A launch costs
// a GPU more than a small loop does, so one team runs each stretch of small ones in one launch.
#pragma once

#include "portable/loops.hpp"

namespace etdweno::detail {

template <class Body>
struct InOnePhase {
  Body body;
  int phase;
  ETDWENO_INLINE void operator()(int item) const { body(phase, item); }
};

// Calls body(phase, item) for item = 0 .. body.items(phase) - 1, in the phases 0 .. phases - 1. The
// host must be able to call `items` too. An item costs about as much as `cost` cells of a stencil.
template <class Body>
void for_each_phase(const Execution& execution, const char* label, int phases, const Body& body,
                    int cost = 1) {
  for (int first = 0, last = 0; first < phases; first = last) {
    while (execution.device_shape() && last < phases &&
           Index{body.items(last)} * cost <= items_for_one_team)
      ++last;
    if (last > first) {
      device::in_phases(execution.instance().space, label, first, last, body);
    } else {
      for_each_index(execution, label, body.items(first), InOnePhase<Body>{body, last++}, cost);
    }
  }
}

}  // namespace etdweno::detail

// A law whose costly parts of position are worked out once for the cells of a grid.
#pragma once

#include "discretisation/finite_volume/assembly/metrics.hpp"
#include "physics/term.hpp"

namespace etdweno::detail {

// Leaves the term as it is if it has no such part. It still serves any other points.
void keep_parts_of_place(const Metrics& metrics, Term& term);

}  // namespace etdweno::detail

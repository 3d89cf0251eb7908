// The kernels of SinkRegularisation.
#pragma once

#include "portable/vectors.hpp"

namespace etdweno::detail {

struct Zone {
  double level, width, slope;
  double side;  // 1 or -1 if u belongs on that side of the level, else 0
};

// rest = the middle of rest, other and zero. With no `other`, what of rest points to `side`.
void settle(const Execution& execution, const Region& region, const double* other, double side,
            double* rest);
// The largest finite side * (rest - values), or zero.
double largest_fall(const VectorSpace& space, const double* rest, const double* values,
                    double side);
// mirror = u, folded onto the zone's side.
void reflect(const Execution& execution, const Region& region, const Zone& zone, const double* u,
             double* mirror);
// Limits how fast `values` leave `rest` within the zone. On the wrong side of the level they give
// back what a stage overdrew, as fast as the sink, `mirrored`, would take it.
void regularise(const Execution& execution, const Region& region, const Zone& zone, const double* u,
                const double* rest, const double* mirrored, double* values);
// The sum of |after - level|, up to `most` each, over cells that came from beyond the zone's far
// end.
double distance_past(const Execution& execution, const Region& region, const Zone& zone,
                     const double* before, const double* after, double most);
// Also on the wrong side.
void clear_in_zone(const Execution& execution, const Region& region, const Zone& zone,
                   const double* u, double* values);

}  // namespace etdweno::detail

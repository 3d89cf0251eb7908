#include "discretisation/source.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

struct FindRestingCells {
  static constexpr int sums = 1, maxima = 2;
  const double* values;
  const double* slopes;
  double slowest, distance;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    const Value size = magnitude(at.load(values));
    const Value slope = at.load(slopes);
    const Value growth = size < distance * slope ? slope : Value{};
    at.add(totals[0], growth > slowest ? splat<Value>(1) : Value{});
    at.raise(totals[1], growth);
    at.raise(totals[2], size);
  }
};

}  // namespace

RestingCells find_resting_cells(const VectorSpace& space, const double* values,
                                const double* slopes, double slowest, double distance) {
  const auto totals = reduce(space.execution, "etdweno::space::resting_cells", space.region,
                             FindRestingCells{values, slopes, slowest, distance});
  return {totals[0], totals[1], totals[2]};
}

}  // namespace etdweno::detail

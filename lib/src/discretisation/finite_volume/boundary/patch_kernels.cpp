// The kernels of Patch.
#include "discretisation/finite_volume/boundary/patch.hpp"
#include "discretisation/finite_volume/tuning.hpp"
#include "discretisation/weno/exponential_fitting.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

struct GatherCells {
  const Index* cells;
  const double* field;
  double* out;
  ETDWENO_INLINE void operator()(Index n) const { out[n] = field[cells[n]]; }
};

template <bool adds>
struct ScatterToCells {
  const Index* cells;
  double factor;
  const double* values;
  double *field, *products;
  ETDWENO_INLINE void operator()(Index n) const {
    field[cells[n]] = (adds ? field[cells[n]] : 0) + factor * values[n];
    if (products != nullptr) products[n] = factor * values[n];
  }
};

struct ConductToCells {
  const double *conductance, *wall, *cell, *cross_fall;
  double* mobility;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto fall = at.load(wall) - at.load(cell) + load_or_zero(at, cross_fall);
    at.store(mobility, at.load(mobility) * fall * at.load(conductance));
  }
};

struct ExtrapolateToWall {
  const double *factors, *cell;
  double* wall;

  ETDWENO_INLINE void operator()(Index n) const {
    const double rise = factors[n] * (wall[n] - cell[n]);
    wall[n] = cell[n] + (magnitude(rise) <= DBL_MAX ? rise : 0);
  }
};

struct TraceBack {
  const double *factors, *cell, *wall;
  double* out;

  ETDWENO_INLINE void operator()(Index n) const {
    out[n] = cell[n] + (wall[n] - cell[n]) / factors[n];
  }
};

struct FitOnWall {
  const double *area, *convected, *difference;
  double* conducted;

  ETDWENO_INLINE void operator()(Index n) const {
    conducted[n] =
        area[n] * convected[n] + (difference == nullptr
                                      ? conducted[n]
                                      : fitted_diffusion(conducted[n], area[n] * difference[n]));
  }
};

struct GiveWay {
  bool upper;
  const double* held;
  double* inflow;

  ETDWENO_INLINE void operator()(Index n) const {
    inflow[n] = upper ? smaller(held[n], inflow[n]) : larger(smaller(held[n], 0.0), inflow[n]);
  }
};

struct SearchWall {
  WallSearch s;
  int iteration;

  // `near` has the sign of the first mismatch, and `far` the other. They are equal until then.
  enum Slot { open, last_trial, last_given, last_conducted, near, far };
  ETDWENO_INLINE double& kept(Slot slot, Index n) const { return s.memory[slot * s.storage + n]; }

  ETDWENO_INLINE double next_trial(Index n, double w, double mismatch) const {
    const double outwards = kept(open, n);
    const bool enclosed = kept(near, n) != kept(far, n) || !(mismatch * outwards > 0);
    if (mismatch * outwards > 0) kept(near, n) = w;
    if (!(mismatch * outwards > 0) || !enclosed) kept(far, n) = w;

    const double by_given = s.given[n] - kept(last_given, n);
    const double by_conducted = s.conducted[n] - kept(last_conducted, n);
    const double back = mismatch == 0 ? 0 : mismatch / (by_given - by_conducted);
    const double root = w - back * (w - kept(last_trial, n));
    const double distance = magnitude(w - s.cell[n]);
    const double close = perturbation_per_value * distance + 4 * DBL_EPSILON * magnitude(w);
    const bool found = magnitude(root - w) <= close;
    if (found || (enclosed && magnitude(kept(far, n) - kept(near, n)) <= 1e-6 * close)) {
      // The flux that changes less is the better known.
      const double part = found ? back : 0;
      s.result[n] = magnitude(by_given) < magnitude(by_conducted)
                        ? s.given[n] - part * by_given
                        : s.conducted[n] - part * by_conducted;
      kept(open, n) = 0;
      return w;
    }
    if (!enclosed) {
      const double next = (root - w) * outwards > 0
                              ? w + outwards * smaller(magnitude(root - w), 1e6 * distance)
                              : w + 3 * outwards * distance;
      // Zero comes first: beyond it a law such as u / (k + u) has a pole, and roots that mean
      // nothing.
      return next * w < 0 ? 0 : next;
    }
    const bool within =
        (root - kept(near, n)) * outwards > 0 && (kept(far, n) - root) * outwards > 0;
    return within && (iteration < 6 || iteration % 2 == 0) ? root
                                                           : (kept(near, n) + kept(far, n)) / 2;
  }

  ETDWENO_INLINE void operator()(Index n) const {
    const double w = s.trial[n];
    const double mismatch = s.given[n] - s.conducted[n];
    if (iteration == 0) {
      s.result[n] = s.given[n];
      kept(open, n) = mismatch > 0 ? 1 : (mismatch < 0 ? -1 : 0);
      kept(near, n) = kept(far, n) = w;
      s.trial[n] +=
          kept(open, n) * (first_wall_step * s.range + perturbation_per_value * magnitude(w));
    } else if (!(magnitude(mismatch) <= DBL_MAX &&
                 magnitude(w - s.cell[n]) < furthest_wall_value * s.range)) {
      kept(open, n) = 0;
    } else if (kept(open, n) != 0) {
      s.trial[n] = next_trial(n, w, mismatch);
    }
    kept(last_trial, n) = w;
    kept(last_given, n) = s.given[n];
    kept(last_conducted, n) = s.conducted[n];
  }
};

struct CountOpen {
  static constexpr int sums = 1, maxima = 0;
  const double* open;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    at.add(totals[0], magnitude(at.load(open)));
  }
};

}  // namespace

void gather(const VectorSpace& space, const Index* cells, const double* field, double* out) {
  for_each_offset(space.execution, "etdweno::medium::gather", space.region,
                  GatherCells{cells, field, out});
}

void scatter(const VectorSpace& space, const Index* cells, double factor, const double* values,
             double* field) {
  for_each_offset(space.execution, "etdweno::medium::scatter", space.region,
                  ScatterToCells<false>{cells, factor, values, field, nullptr});
}

void scatter_add(const VectorSpace& space, const Index* cells, double factor, const double* values,
                 double* field, double* products) {
  for_each_offset(space.execution, "etdweno::medium::scatter", space.region,
                  ScatterToCells<true>{cells, factor, values, field, products});
}

void conduct_to_cells(const VectorSpace& space, const double* conductance, const double* wall,
                      const double* cell, const double* cross_fall, double* mobility) {
  for_each_cell(space.execution, "etdweno::medium::conduct_to_cells", space.region,
                ConductToCells{conductance, wall, cell, cross_fall, mobility});
}

void extrapolate(const VectorSpace& space, const double* factors, const double* cell,
                 double* wall) {
  for_each_offset(space.execution, "etdweno::medium::extrapolate", space.region,
                  ExtrapolateToWall{factors, cell, wall});
}

void trace_back(const VectorSpace& space, const double* factors, const double* cell,
                const double* wall, double* out) {
  for_each_offset(space.execution, "etdweno::medium::extrapolate", space.region,
                  TraceBack{factors, cell, wall, out});
}

void add_fitted_convection(const VectorSpace& space, const double* area, const double* convected,
                           const double* difference, double* conducted) {
  for_each_offset(space.execution, "etdweno::medium::fitted_convection", space.region,
                  FitOnWall{area, convected, difference, conducted});
}

void give_way(const VectorSpace& space, bool upper, const double* held, double* inflow) {
  for_each_offset(space.execution, "etdweno::medium::give_way", space.region,
                  GiveWay{upper, held, inflow});
}

void continue_search(const VectorSpace& space, const WallSearch& search, int iteration) {
  for_each_offset(space.execution, "etdweno::medium::search_wall", space.region,
                  SearchWall{search, iteration});
}

bool any_is_open(const VectorSpace& space, const double* open) {
  return reduce_here(space.execution, "etdweno::medium::count_open", space.region,
                     CountOpen{open})[0] > 0;
}

}  // namespace etdweno::detail

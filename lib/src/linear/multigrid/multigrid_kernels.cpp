// The sweeps of the multigrid cycle, and the transfers between two of its grids.
#include <cfloat>

#include "linear/multigrid/v_cycle.hpp"
#include "portable/loops.hpp"

namespace etdweno::detail {
namespace {

template <int dimension, Damped damped>
struct Relax {
  Star star;
  double excess;  // 1 / relaxation - 1
  const double* b;
  const double* y;
  double* out;

  // No difference is formed, so a dry cell, whose mass is huge, keeps no trace of its old value.
  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    Value leaving{};
    Value passing{};  // leaves out a wall, whose loss may be huge and needs no relaxing
    Value entering = at.load(b);
    for (int d = 0; d < dimension; ++d) {
      const Index step = d == 0 ? 1 : star.step[d];
      leaving += at.load(star.down[d]) + at.load(star.up[d], step);
      passing += 2 * smaller(at.load(star.up[d]) + at.load(star.down[d]),
                             at.load(star.up[d], step) + at.load(star.down[d], step));
      if (y == nullptr) continue;
      entering +=
          at.load(star.up[d]) * at.load(y, -step) + at.load(star.down[d], step) * at.load(y, step);
    }
    const Value mass = at.load(star.mass);
    const Value held =
        excess * (damped == Damped::all_faces ? leaving : smaller(leaving, magnitude(passing))) +
        larger(-mass, Value{});
    if (y != nullptr) entering += held * at.load(y);
    at.store(out, entering / (mass + leaving + held));
  }
};

template <int dimension>
struct FindResidual {
  Star star;
  const double* b;
  const double* y;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto own = at.load(y);
    auto residual = at.load(b) - at.load(star.mass) * own;
    for (int d = 0; d < dimension; ++d) {
      const Index step = d == 0 ? 1 : star.step[d];
      residual +=
          (at.load(star.up[d]) * at.load(y, -step) - at.load(star.down[d]) * own) -
          (at.load(star.up[d], step) * own - at.load(star.down[d], step) * at.load(y, step));
    }
    at.store(out, residual);
  }
};

// A quarter of the change of y over a cell. It follows the fluxes, so it ends at a closed face.
struct FindSlope {
  const double* up;
  const double* down;
  Index step;
  const double* y;
  double* slope;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at) const {
    const auto diffusive = [&](Index shift) {
      return larger(smaller(at.load(up, shift), at.load(down, shift)), Value{});
    };
    const Value own = at.load(y);
    const Value rise =
        diffusive(0) * (own - at.load(y, -step)) + diffusive(step) * (at.load(y, step) - own);
    const Value most = larger(at.load(up) + at.load(down), at.load(up, step) + at.load(down, step));
    at.store(slope, rise / (4 * larger(most, splat<Value>(DBL_MIN))));
  }
};

// The fine cells within a run of coarse ones.
struct Children {
  Index origin, stride[3];
  int cells[3], ratio[3];

  explicit Children(const Coarsening& grids) : origin(grids.fine.layout.origin) {
    for (int d = 0; d < 3; ++d) {
      stride[d] = grids.fine.layout.stride[d];
      cells[d] = grids.fine.layout.cells[d];
      ratio[d] = grids.ratio[d];
    }
  }

  // Calls visit(offset of the row's first fine cell, j, k), where j and k are 0 or 1.
  template <class Visit>
  ETDWENO_INLINE void for_each_row(const Run& run, const Visit& visit) const {
    const int y = run.segment.index[1] * ratio[1];
    const int z = run.segment.index[2] * ratio[2];
    const Index first = origin + Index{run.segment.index[0] + run.first} * ratio[0];
    for (int k = 0; k < ratio[2] && z + k < cells[2]; ++k) {
      for (int j = 0; j < ratio[1] && y + j < cells[1]; ++j)
        visit(first + (y + j) * stride[1] + (z + k) * stride[2], j, k);
    }
  }
  // How many of the run's cells, from its first, have two children along x. The others have one.
  ETDWENO_INLINE int pairs(const Run& run) const {
    return ratio[0] == 1 ? 0 : smaller(run.count, cells[0] / 2 - run.segment.index[0] - run.first);
  }
};

struct AddUp {
  Children children;
  const double* fine;
  double* coarse;

  ETDWENO_INLINE void operator()(Run run) const {
    double* sum = coarse + run.segment.offset + run.first;
    const Index pairs = children.pairs(run);
    for (int i = 0; i < run.count; ++i) sum[i] = 0;
    children.for_each_row(run, [&](Index first, int /*j*/, int /*k*/) {
      const double* row = fine + first;
      ETDWENO_SIMD
      for (Index i = 0; i < pairs; ++i) sum[i] += row[2 * i] + row[2 * i + 1];
      for (Index i = pairs; i < run.count; ++i) sum[i] += row[pairs + i];
    });
  }
};

struct AddPlanes {
  Children children;
  const double* coarse;
  const double* slopes[3];  // `coarse` again in a direction that is not merged
  double* fine;

  ETDWENO_INLINE void operator()(Run run) const {
    const Index cell = run.segment.offset + run.first;
    const Index pairs = children.pairs(run);
    children.for_each_row(run, [&](Index first, int j, int k) {
      const double along_y = (children.ratio[1] - 1) * (2 * j - 1);
      const double along_z = (children.ratio[2] - 1) * (2 * k - 1);
      const auto middle = [&](Index i) {
        return coarse[cell + i] + along_y * slopes[1][cell + i] + along_z * slopes[2][cell + i];
      };
      double* row = fine + first;
      ETDWENO_SIMD
      for (Index i = 0; i < pairs; ++i) {
        const double centre = middle(i);
        const double slope = slopes[0][cell + i];
        row[2 * i] += centre - slope;
        row[2 * i + 1] += centre + slope;
      }
      for (Index i = pairs; i < run.count; ++i) row[pairs + i] += middle(i);
    });
  }
};

// The drift through a coarse face is the sum of those through its fine ones. So is the diffusion,
// over a longer distance, but it keeps enough to stay upwind.
template <int d>
struct MergeFaces {
  Children children;
  const double* up;
  const double* down;
  const double* stretch;
  int last_face;
  bool wall[2];
  double* coarse_up;
  double* coarse_down;
  bool upwind;

  // The coarse entry of a wall. The coarse cell holds the mean of the steady profile that feeds the
  // loss through the wall, so the inner face's resistance is added in series.
  ETDWENO_INLINE static double wall_loss(double loss, double outwards, double inwards,
                                         double fraction) {
    if (!(loss > 0 && outwards > 0)) return loss;
    return loss / (1 + fraction * larger((loss + inwards) / outwards - 1, 0.0));
  }

  ETDWENO_INLINE void operator()(Run run) const {
    constexpr int a = d == 0 ? 1 : 0;
    constexpr int b = d == 2 ? 1 : 2;
    const Index step = children.stride[d];
    for (int i = run.first; i < run.first + run.count; ++i) {
      const int index[3] = {run.segment.index[0] + i, run.segment.index[1], run.segment.index[2]};
      const bool lower = wall[0] && index[d] == 0;
      const bool upper = wall[1] && index[d] == last_face;
      const double factor = stretch[index[d]];
      const Index plane =
          children.origin + smaller(index[d] * children.ratio[d], children.cells[d]) * step;
      const auto end = [&](int e) {
        return smaller((index[e] + 1) * children.ratio[e], children.cells[e]);
      };
      double upwards = 0;
      double downwards = 0;
      for (int q = index[b] * children.ratio[b]; q < end(b); ++q) {
        for (int p = index[a] * children.ratio[a]; p < end(a); ++p) {
          const Index face = plane + p * children.stride[a] + q * children.stride[b];
          if (lower) {
            upwards += wall_loss(up[face], down[face + step], up[face + step], factor);
          } else if (upper) {
            upwards += wall_loss(up[face], up[face - step], down[face - step], factor);
          } else {
            upwards += up[face];
            downwards += down[face];
          }
        }
      }
      const double drift = lower || upper ? 0 : (upwards - downwards) / 2;
      const double diffusion = lower || upper ? upwards
                                              : larger(factor * (upwards + downwards) / 2,
                                                       upwind ? magnitude(drift) : -DBL_MAX);
      coarse_up[run.segment.offset + i] = diffusion + drift;
      coarse_down[run.segment.offset + i] = diffusion - drift;
    }
  }
};

// One sweep, from y to `out`. A null y is zero.
void relax(StarGrid& grid, double relaxation, Damped damped, const double* b, double* y,
           double* out) {
  if (y != nullptr) grid.fill_halos(y);
  with_constant<2, 3>(grid.layout.dimension, [&](auto dimension) {
    with_constant<0, 1>(static_cast<int>(damped), [&](auto kind) {
      using Kernel = Relax<decltype(dimension)::value, static_cast<Damped>(decltype(kind)::value)>;
      for_each_cell(grid.execution, "etdweno::linear::relax", grid.cells(),
                    Kernel{grid.star, 1 / relaxation - 1, b, y, out});
    });
  });
}

}  // namespace

void sweep_twice(StarGrid& grid, std::array<double, 2> relaxations, Damped damped, const double* b,
                 double* y, bool from_zero, double* work) {
  relax(grid, relaxations[0], damped, b, from_zero ? nullptr : y, work);
  relax(grid, relaxations[1], damped, b, work, y);
}

void find_residual(StarGrid& grid, const double* b, double* y, double* out) {
  grid.fill_halos(y);
  with_constant<2, 3>(grid.layout.dimension, [&](auto dimension) {
    for_each_cell(grid.execution, "etdweno::linear::residual", grid.cells(),
                  FindResidual<decltype(dimension)::value>{grid.star, b, y, out});
  });
}

void Coarsening::add_up(const double* on_fine, double* on_coarse) const {
  for_each_run(fine.execution, "etdweno::linear::add_up", coarse.cells(),
               AddUp{Children(*this), on_fine, on_coarse});
}

void Coarsening::interpolate(const Star& star, const double* on_coarse,
                             const std::array<Array, 3>& slopes, double* on_fine) const {
  AddPlanes kernel{Children(*this), on_coarse, {on_coarse, on_coarse, on_coarse}, on_fine};
  for (int d = 0; d < 3; ++d) {
    if (ratio[d] == 1) continue;

    for_each_cell(fine.execution, "etdweno::linear::slope", coarse.cells(),
                  FindSlope{star.up[d], star.down[d], star.step[d], on_coarse, slopes[d].data()});
    kernel.slopes[d] = slopes[d].data();
  }
  for_each_run(fine.execution, "etdweno::linear::interpolate", coarse.cells(), kernel);
}

void Coarsening::merge_faces(int d, const double* stretch, const Star& from, const Star& to,
                             bool upwind) const {
  const Layout& layout = coarse.layout;
  with_constant<0, 2>(d, [&](auto along) {
    for_each_run(fine.execution, "etdweno::linear::merge_faces", coarse.faces(d),
                 MergeFaces<decltype(along)::value>{Children(*this),
                                                    from.up[d],
                                                    from.down[d],
                                                    stretch,
                                                    layout.cells[d],
                                                    {layout.at_wall(d, 0), layout.at_wall(d, 1)},
                                                    to.up[d],
                                                    to.down[d],
                                                    upwind});
  });
}

}  // namespace etdweno::detail

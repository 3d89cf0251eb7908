#include "medium_time/medium_matrix.hpp"

#include "discretisation/finite_volume/tuning.hpp"
#include "medium_time/tuning.hpp"
#include "portable/backend.hpp"
#include "portable/reductions.hpp"

namespace etdweno::detail {
namespace {

struct CellFaces {
  Star star;
  int dimension;

  // Each face counts by the larger of its slopes, or else by that in this cell's u.
  template <bool larger_slope, class At>
  ETDWENO_INLINE auto sum(const At& at) const {
    typename At::Value total{};
    ETDWENO_UNROLL
    for (int d = 0; d < 3; ++d) {
      if (d >= dimension) break;
      const auto below = at.load(star.down[d]);
      const auto above = at.load(star.up[d], star.step[d]);
      total += larger_slope ? larger(below, at.load(star.up[d])) +
                                  larger(above, at.load(star.down[d], star.step[d]))
                            : below + above;
    }
    return total;
  }
};

struct FindSpeeds {
  static constexpr int sums = 0, maxima = 3;
  CellFaces faces;
  const double *inverse_volume, *units, *walls, *sources;
  double typical;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at, typename At::Value* totals) const {
    const auto unit = at.load(units);
    const auto scale =
        at.load(inverse_volume) / (unit > 0 ? unit : splat<typename At::Value>(typical));
    at.raise(totals[0], scale * faces.sum<true>(at));
    at.raise(totals[1], scale * (at.load(walls) + at.load(sources)));
    at.raise(totals[2], -scale * (at.load(walls) + at.load(sources)));
  }
};

struct FillCellMasses {
  CellFaces faces;
  const double *volume, *units, *capacities, *walls, *sources;
  double inverse_gamma;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    using Value = typename At::Value;
    const Value size = at.load(volume);
    Value mass = at.load(walls) + at.load(sources);
    if (inverse_gamma > 0) {
      const Value unit = at.load(units);
      const Value passed = faces.sum<false>(at);
      const Value held = inverse_gamma * size * larger(at.load(capacities), unit / capacity_spread);
      mass += unit > 0 ? held : (passed + magnitude(mass) > 0 ? least_mass * passed : size);
    }
    at.store(faces.star.mass, size > 0 ? mass : splat<Value>(1));
  }
};

struct StarDiagonal {
  CellFaces faces;
  const double* inverse_volume;
  double* out;

  template <class At>
  ETDWENO_INLINE void operator()(const At& at) const {
    at.store(out, -at.load(inverse_volume) * (at.load(faces.star.mass) + faces.sum<false>(at)));
  }
};

bool is_implicit(Integrator scheme) {
  return scheme == Integrator::automatic || scheme == Integrator::esdirk;
}

}  // namespace

MediumMatrix::MediumMatrix(const Metrics& metrics, const Storage& storage, const Options& options,
                           bool symmetric, Effort& effort)
    : Linearisation(metrics.mesh.whole()),
      wall_losses(space.make("etdweno::medium::losses")),
      source_losses(space.make("etdweno::medium::losses")),
      metrics_(metrics),
      storage_(storage),
      effort_(effort),
      asked_for_crs_(options.jacobian == Jacobian::crs),
      crs_(asked_for_crs_ ||
           (options.jacobian == Jacobian::automatic && !is_implicit(options.integrator))),
      grid_(space.execution, metrics.mesh.layout, symmetric) {}

MediumMatrix::Speeds MediumMatrix::speeds() const {
  const auto most = reduce(space.execution, "etdweno::medium::speeds", space.region,
                           FindSpeeds{{star(), grid_.layout.dimension},
                                      metrics_.inverse_volume.data(),
                                      storage_.units(),
                                      wall_losses.data(),
                                      source_losses.data(),
                                      storage_.typical()});
  return {most[0], std::max(most[1], 0.0), std::max(most[2], 0.0)};
}

void MediumMatrix::fill_masses(const double* capacities, double inverse_gamma) {
  for_each_cell(space.execution, "etdweno::medium::masses", space.region,
                FillCellMasses{{star(), grid_.layout.dimension},
                               metrics_.volume.data(),
                               storage_.units(),
                               capacities,
                               wall_losses.data(),
                               source_losses.data(),
                               inverse_gamma});
  product_is_stale_ = true;
}

StarProduct& MediumMatrix::product() {
  if (!product_) product_ = crs_ ? make_crs_star(metrics_.mesh, grid_) : make_stencil_star(grid_);
  if (std::exchange(product_is_stale_, false)) product_->refill(metrics_.inverse_volume.data());
  return *product_;
}

void MediumMatrix::use_as_jacobian() { fill_masses(nullptr, 0); }

void MediumMatrix::apply(double factor, double* x, double* y) {
  ++effort_.products;
  product().apply(-factor, x, y);
}

void MediumMatrix::diagonal(double* out) const {
  for_each_cell(
      space.execution, "etdweno::medium::diagonal", space.region,
      StarDiagonal{{star(), grid_.layout.dimension}, metrics_.inverse_volume.data(), out});
}

bool MediumMatrix::shift(const double* capacities, double inverse_gamma, bool afresh) {
  const ProfilingRegion region(space.execution, "etdweno::linear::factor");
  const bool line = grid_.layout.dimension == 1;
  fill_masses(capacities, inverse_gamma);
  if (solver_ && !line && !afresh) return true;
  if (!solver_) solver_ = line ? make_line_solver(grid_) : make_aggregation_multigrid(grid_);
  ++effort_.factorings;
  return solver_->factor({{}, true, true, 0, 0});
}

void MediumMatrix::solve(const double* b, double* x, double reduction) {
  const ProfilingRegion region(space.execution, "etdweno::linear::solve");
  const Lease leased = metrics_.mesh.scratch.lease();
  double* residual = grid_.layout.dimension == 1 ? metrics_.made(line_residual_).data() : leased;
  const auto cycle = [&](const double* per_volume, double* out) {
    ++effort_.solves;
    multiply_entries(space, residual, per_volume, metrics_.volume.data());
    assign(space, out, from(solver_->solve(residual)));
  };
  if (!asked_for_crs_ && (grid_.layout.dimension == 1 || reduction >= 1)) return cycle(b, x);
  Anderson anderson(space, inner_depth, metrics_.mesh.scratch);
  cycle(b, anderson.correction());
  const double first = measure(space, from(anderson.correction())).absolute_sum / space.cells;
  if (!(first > DBL_MIN)) return assign(space, x, from(anderson.correction()));
  assign(space, x, {});
  for (int count = 1;; ++count) {
    const double size = anderson.measure(first);
    anderson.advance(x);
    if (count == most_inner_cycles || (count > 1 && !(size > reduction * first))) return;
    apply(1, x, residual);
    assign(space, residual, from(b).plus(1, residual));
    cycle(residual, anderson.correction());
  }
}

bool MediumMatrix::is_large() const {
  return grid_.layout.dimension > 1 && space.storage > large_grid;
}

void MediumMatrix::release() { solver_.reset(); }

}  // namespace etdweno::detail

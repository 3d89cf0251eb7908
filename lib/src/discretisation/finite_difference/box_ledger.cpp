#include "discretisation/finite_difference/box_ledger.hpp"

#include "discretisation/equations.hpp"
#include "discretisation/flows/flow_names.hpp"
#include "discretisation/weno/diffusion.hpp"
#include "grid/line.hpp"
#include "portable/reductions.hpp"
#include "portable/text.hpp"

namespace etdweno::detail {
namespace {

template <int sides>
struct SumSides {
  static constexpr int sums = sides, maxima = 0;
  const double* by_side;
  Index pitch;

  template <class At, class Value = typename At::Value>
  ETDWENO_INLINE void operator()(const At& at, Value* totals) const {
    for (int side = 0; side < sides; ++side) at.add(totals[side], at.load(by_side, side * pitch));
  }
};

// At either end of each line: the sum over its first cells of weight * factor * x.
struct WeighEnds {
  Lines lines;
  int depths[2];
  double weights[4];
  const double *factors, *x;
  double* out;
  Index pitch;

  ETDWENO_INLINE void operator()(int number) const {
    const Line line(lines, number);
    for (int side = 0; side < 2; ++side) {
      double sum = 0;
      for (int k = 0; k < 4; ++k) {
        if (k >= depths[side] || k >= line.length) break;
        sum += weights[k] * factors[line.cell(side, k)] * x[line.cell(side, k)];
      }
      out[side * pitch + line.entry] = sum;
    }
  }
};

bool responds_to_u(const Wall& wall) { return !wall.prescribes_flux() || wall.inflow_follows_u(); }

}  // namespace

// For each direction: the weights of the cells from a side inwards, and how many count at each
// side.
struct BoxLedger::Stencils {
  std::array<std::array<double, 4>, 3> weights{};
  std::array<std::array<int, 2>, 3> depths{};
  std::array<const double*, 3> factors{};
};

BoxLedger::BoxLedger(const Mesh& mesh, const Problem& problem, const Term& source_term,
                     const Source& source, const Walls& walls)
    : ledger(mesh),
      mesh_(mesh),
      source_(source),
      walls_(walls),
      bounded_(has_an_end(span_of(problem.bounds))),
      line_(RegionStore::line(mesh.execution, walls.inflow_pitch())) {
  const Term none;
  for (const auto& wall : walls.all()) {
    if (wall->plain) continue;
    const std::string& name = (wall->side == 0 ? problem.boundary.lower : problem.boundary.upper)
                                  .at(wall->direction)
                                  .name;
    const Ledger::Inlet inlet = ledger.open(
        Ledger::Kind::side, name.empty() ? side_name(wall->direction, wall->side) : name,
        wall->prescribes_flux() ? wall->data : none, responds_to_u(*wall));
    sides_.push_back({*wall, inlet, {ledger, inlet, wall->data, wall->vectors(), nullptr}});
  }
  if (!source_term) return;
  source_inlet_ = ledger.open(Ledger::Kind::source, source_flow(problem.source), source_term, true);
  source_parts_.emplace(ledger, *source_inlet_, source_term, mesh.whole(), nullptr);
}

void BoxLedger::before_evaluation(double t, const double* y) {
  if (!source_parts_) return;
  const bool stopped = bounded_ && source_.regularised();
  source_parts_->evaluate(mesh_.layout.centres(mesh_.active().region()), t, y, stopped);
  if (stopped) source_parts_->find_asked(y);
}

void BoxLedger::after_evaluation(double t) {
  if (source_parts_ && bounded_ && source_.regularised())
    source_parts_->subtract_passed(source_.values());
  for (Side& side : sides_) {
    const Wall& wall = side.wall;
    if (!wall.prescribes_flux() || !(side.parts.any() || bounded_)) continue;
    side.parts.evaluate(wall.points(), t, wall.u(), withholds(wall));
    if (!withholds(wall)) continue;
    side.parts.find_asked(wall.u());
    side.parts.subtract_passed(wall.inflow());
  }
}

void BoxLedger::enter_sides(double weight, bool of_changes, const double* by_side) {
  PendingTotals sums;
  with_constant<1, 3>(mesh_.layout.dimension, [&](auto dimension) {
    sums =
        start_reduction(mesh_.execution, "etdweno::ledger::sides", line_.region(),
                        SumSides<2 * decltype(dimension)::value>{by_side, walls_.inflow_pitch()});
  });
  for (const Side& side : sides_)
    ledger.enter(of_changes ? side.inlet.changed_within_total() : side.inlet.passed, weight, sums,
                 2 * side.wall.direction + side.wall.side);
}

void BoxLedger::tally(double weight) {
  const double volume = mesh_.layout.cell_volume();
  if (!sides_.empty()) enter_sides(weight, false, walls_.inflow(0, 0));
  for (Side& side : sides_) {
    if (side.wall.prescribes_flux())
      side.parts.tally(weight * volume / mesh_.layout.spacing[side.wall.direction]);
  }
  if (!source_inlet_ || !source_parts_) return;
  ledger.enter(source_inlet_->passed, weight * volume, mesh_.active().region(), source_.values());
  source_parts_->tally(weight * volume);
}

void BoxLedger::linearise(double t, const double* u) {
  if (source_parts_) source_parts_->linearise(mesh_.layout.centres({}), t, u);
}

void BoxLedger::tally_source_change(double weight, const double* slopes, const double* x) {
  if (!source_inlet_ || !source_parts_) return;
  weight *= mesh_.layout.cell_volume();
  ledger.enter(source_inlet_->changed, weight, mesh_.active().region(), x, slopes);
  source_parts_->tally_change(weight, mesh_.active().region(), x);
}

// One side alone that responds to u gets the whole change anyway.
void BoxLedger::share(double weight, const Stencils& stencils, const double* x) {
  const auto responds = [](const Side& side) { return responds_to_u(side.wall); };
  if (std::count_if(sides_.begin(), sides_.end(), responds) < 2 ||
      stencils.depths == Stencils{}.depths)
    return;
  const Layout& layout = mesh_.layout;
  const Index pitch = walls_.inflow_pitch();
  if (!changes_)
    changes_ = {mesh_.execution, "etdweno::ledger::sides", 2 * pitch * layout.dimension};
  for (int d = 0; d < layout.dimension; ++d) {
    if (layout.periodic[d]) continue;
    const auto& [a, b, c, e] = stencils.weights[d];
    const auto depth = [&](int side) {
      return layout.at_wall(d, side) && !mesh_.ghosts.quiet(d) ? stencils.depths[d][side] : 0;
    };
    const Lines lines = layout.lines(d);
    for_each_index(mesh_.execution, "etdweno::ledger::sides", lines.count(),
                   WeighEnds{lines,
                             {depth(0), depth(1)},
                             {a, b, c, e},
                             stencils.factors[d],
                             x,
                             changes_.data() + 2 * pitch * d,
                             pitch},
                   lines.row_length());
  }
  enter_sides(weight * layout.cell_volume(), true, changes_.data());
}

void BoxLedger::share_by_rates(double weight, const double* rates, const double* x,
                               bool only_given_inflows) {
  Stencils stencils;
  for (const Side& side : sides_) {
    const Wall& wall = side.wall;
    if (!responds_to_u(wall) || (only_given_inflows && !wall.prescribes_flux())) continue;
    stencils.weights[wall.direction][0] = 1;
    stencils.depths[wall.direction][wall.side] = 1;
    stencils.factors[wall.direction] = rates;
  }
  share(weight, stencils, x);
}

// Beyond the wall g' x is its own mirror image with the other sign. So the Laplacian's flux takes
// twice the sum of its weights that reach across the wall from each cell.
void BoxLedger::share_by_diffusion(const std::array<const double*, 3>& diffusivities,
                                   const double* x) {
  Stencils stencils;
  stencils.factors = diffusivities;
  for (const Side& side : sides_) {
    const int d = side.wall.direction;
    if (!side.wall.dirichlet()) continue;
    stencils.depths[d][side.wall.side] = mesh_.reach();
    double across = 0;
    for (int k = mesh_.reach(); k >= 1; --k) {
      across += weno::laplacian_weight(mesh_.reach(), k);
      stencils.weights[d][k - 1] = -2 * across / square(mesh_.layout.spacing[d]);
    }
  }
  share(1, stencils, x);
}

}  // namespace etdweno::detail

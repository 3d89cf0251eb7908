#include "discretisation/finite_difference/implicit_part.hpp"

#include "portable/backend.hpp"

namespace etdweno::detail {

ImplicitPart::ImplicitPart(Mesh& mesh, const Equation& equation, Walls& walls, RightHandSide& terms,
                           const RateEstimator& estimator, const Span& times, Ledger& ledger,
                           Effort& effort)
    : mesh_(mesh),
      equation_(equation),
      walls_(walls),
      terms_(terms),
      estimator_(estimator),
      times_(times),
      ledger_(ledger),
      effort_(effort),
      inverse_(mesh, equation.g.size() == 1 && !equation.convects()) {
  for (const auto& wall : walls.all()) {
    using Kind = Slopes::Side::Kind;
    Kind& kind = slopes_.sides[wall->direction][wall->side].kind;
    if (wall->dirichlet()) kind = Kind::dirichlet;
    if (wall->type == Boundary::Type::outflow && equation.convects()) kind = Kind::outflow;
  }
}

const double* ImplicitPart::find_slope(const Term& term, double t, const double* y, Span range,
                                       Array& field) {
  if (!field) field = mesh_.make_array("etdweno::system::slope");
  const VectorSpace cells = mesh_.vectors();
  term.slope(mesh_.execution, mesh_.layout.centres(cells.region), t, y, field.data());
  clip_finite(cells, range, field.data());
  return field.data();
}

void ImplicitPart::find_slopes(double t, const double* y) {
  t = std::clamp(t, times_.low, times_.high);
  for (int d = 0; d < mesh_.layout.dimension; ++d) {
    if (equation_.diffuses()) {
      const int n = equation_.g.size() == 1 ? 0 : d;
      slopes_.diffusivity[d] =
          n == d ? find_slope(equation_.g[n], t, y, {0, HUGE_VAL}, diffusivity_[n])
                 : slopes_.diffusivity[0];
      slopes_.largest_diffusivity[d] = estimator_.diffusivities(d).high;
      if (equation_.convects() || equation_.g.size() > 1)
        mesh_.ghosts.fill_halos(diffusivity_[n].data(), d, 1);
    }
    if (equation_.convects()) {
      const double fastest = terms_.convection.speed(d);
      slopes_.speed[d] = find_slope(equation_.flux[d], t, y, Span::everything(), speed_[d]);
      slopes_.largest_speed[d] = fastest;
      slopes_.least_dissipation[d] = terms_.convection.smears_everywhere(d) ? fastest : 0;
      mesh_.ghosts.fill_halos(speed_[d].data(), d, 1);
    }
    for (int side = 0; side < 2; ++side)
      slopes_.sides[d][side].inflow = walls_.inflow_slope(d, side, t, y);
  }
  slopes_.source = terms_.source.find_whole_slopes(t, y, source_) ? source_.data() : nullptr;
}

// The largest change in the slope of an inflow, beside that slope and all else that holds its cell.
double ImplicitPart::wall_drift() const {
  double largest = 0;
  for (const auto& wall : walls_.all()) {
    if (!wall->prescribes_flux() || !wall->inflow_follows_u()) continue;
    const double* filled = wall_slopes_[wall->direction][wall->side].data();
    const double h = mesh_.layout.spacing[wall->direction];
    const double held =
        h / gamma_ + std::sqrt(estimator_.diffusivities(wall->direction).low / gamma_);
    const Measures old = measure(wall->vectors(), from(filled));
    const double least = std::max({old.min, -old.max, 0.0});
    largest =
        std::max(largest, measure(wall->vectors(), difference(wall->scratch(), filled)).largest() /
                              (least + held));
  }
  return largest;
}

bool ImplicitPart::refill() {
  for (const auto& wall : walls_.all()) {
    if (!wall->prescribes_flux() || !wall->inflow_follows_u()) continue;
    Array& filled = wall_slopes_[wall->direction][wall->side];
    if (!filled) filled = wall->make_array();
    assign(wall->vectors(), filled.data(), from(wall->scratch()));
  }
  ++effort_.factorings;
  return inverse_.update(slopes_, gamma_);
}

bool ImplicitPart::update(double t, const double* y, double gamma) {
  const ProfilingRegion region(mesh_.execution, "etdweno::system::linearise");
  find_slopes(t, y);
  gamma_ = gamma;
  return refill();
}

bool ImplicitPart::follow(double t, const double* y, double part) {
  const ProfilingRegion region(mesh_.execution, "etdweno::system::linearise");
  find_slopes(t, y);
  // At a front it nearly always has changed, and a device refills a line sooner than it could tell.
  const bool surely = mesh_.execution.device_shape() && mesh_.layout.dimension == 1 &&
                      has_fronts() && !equation_.convects();
  if (!surely && inverse_.drift(slopes_) <= part && wall_drift() <= part) return false;
  if (refill()) return true;
  throw StepFailure("the step is longer than the time in which u grows");
}

void ImplicitPart::solve(double* b, double* x) {
  const ProfilingRegion region(mesh_.execution, "etdweno::linear::solve");
  ++effort_.solves;
  inverse_.apply(b, x);
}

void ImplicitPart::tally(double weight, const double* b, double* x) {
  inverse_.balance(b, x);
  if (weight == 0) return;
  const Region& cells = mesh_.active().region();
  weight *= mesh_.layout.cell_volume();
  if (inverse_.wall_rates() != nullptr)
    ledger_.enter(&Inflow::boundaries, weight, cells, x, inverse_.wall_rates());
  if (slopes_.source != nullptr) ledger_.enter(&Inflow::sources, weight, cells, x, slopes_.source);
}

}  // namespace etdweno::detail

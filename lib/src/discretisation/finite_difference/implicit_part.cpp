#include "discretisation/finite_difference/implicit_part.hpp"

#include <cfloat>

#include "discretisation/finite_difference/tuning.hpp"
#include "discretisation/solution_norms.hpp"
#include "integrators/stage_equation.hpp"
#include "portable/backend.hpp"

namespace etdweno::detail {

ImplicitPart::ImplicitPart(const SystemParts& parts, const RateEstimator& estimator,
                           BoxLedger& ledger)
    : SystemParts(parts),
      estimator_(estimator),
      ledger_(ledger),
      inverse_(mesh_, equation_.g.size() == 1 && !equation_.convects()) {
  for (const auto& wall : walls_.all()) {
    using Kind = Slopes::Side::Kind;
    Kind& kind = slopes_.sides[wall->direction][wall->side].kind;
    if (wall->dirichlet()) kind = Kind::dirichlet;
    if (wall->type == Boundary::Type::outflow && equation_.convects()) kind = Kind::outflow;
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
    const Measures old = detail::measure(wall->vectors(), from(filled));
    const double least = std::max({old.min, -old.max, 0.0});
    largest = std::max(
        largest, detail::measure(wall->vectors(), difference(wall->scratch(), filled)).largest() /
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

bool ImplicitPart::setup(double t, double* u, double gamma) {
  const ProfilingRegion region(mesh_.execution, "etdweno::system::linearise");
  find_slopes(t, u);
  gamma_ = gamma;
  return refill();
}

// Whether the slopes at (t, y) would change an entry by more than this fraction.
bool ImplicitPart::has_drifted(double t, const double* y, double fraction) {
  const ProfilingRegion region(mesh_.execution, "etdweno::system::linearise");
  find_slopes(t, y);
  return !(inverse_.drift(slopes_) <= fraction && wall_drift() <= fraction);
}

// The matrix is only a preconditioner for the scheme of high order, so it lags until the iteration
// slows down and its entries are off by enough to be the cause.
MatrixUpdate ImplicitPart::update(double t, double* y, const NewtonProgress& progress) {
  starts_afresh_ = progress.iteration == 0;
  const double limit = starts_afresh_ ? drift_between_stages : slow_contraction;
  const bool slow =
      progress.contraction < 0 ? !starts_afresh_ && has_fronts() : progress.contraction > limit;
  if (!slow) return MatrixUpdate::kept;
  // On a line with a front the stage matrix has nearly always drifted, and a device refills it
  // sooner than it could tell. A host does the same, so that both take the same steps. Newton's
  // third iteration does check: SlowStiffness.TheMarshakWave* takes a step too many without that,
  // and SlowLaunches.* has too many fences with more checks.
  const bool surely = progress.iteration != 2 && mesh_.layout.dimension == 1 && has_fronts() &&
                      !equation_.convects();
  if (surely) {
    find_slopes(t, y);
  } else if (!has_drifted(t, y, limit)) {
    return MatrixUpdate::kept;
  }
  const ProfilingRegion region(mesh_.execution, "etdweno::system::linearise");
  if (!refill()) throw_growth_failure();
  starts_afresh_ = true;
  return MatrixUpdate::replaced;
}

void ImplicitPart::measure(const double* /*residual*/, const double* correction, const double* y,
                           const ConvergenceTest& test, std::vector<IterationNorms>& by_field) {
  const VectorSpace cells = mesh_.vectors();
  const NewtonTolerance& tolerance = test.tolerance(0);
  Pending<double> relative;
  Pending<Measures> solution;
  if (tolerance.relative > 0)
    relative = relative_error(mesh_, correction, y, y, tolerance.relative, tolerance.absolute);
  if (tolerance.of_solution > 0) solution = start_measure(cells, from(y).plus(1, correction));
  const Measures all = detail::measure(cells, from(correction));
  by_field[0] = {all.finite()
                     ? newton_norm(all.absolute_sum / cells.cells, all.largest(), cells.cells)
                     : HUGE_VAL,
                 DBL_MAX, relative ? relative.get() : 0,
                 solution ? solution.get().absolute_sum / cells.cells : 0};
}

// Only a correction that starts an iteration is damped. While the matrix stays, damping could only
// stall it. Anderson's method starts afresh then anyway, so it need not be told.
Damping ImplicitPart::damp(double* y, const double* /*stored*/, double* correction) {
  if (has_fronts() && starts_afresh_) inverse_.damp(y, correction);
  return Damping::none;
}

void ImplicitPart::precondition(double* b, double* x) {
  const ProfilingRegion region(mesh_.execution, "etdweno::linear::solve");
  ++effort_.solves;
  inverse_.apply(b, x);
}

void ImplicitPart::tally(double weight, const double* b, double* x) {
  inverse_.balance(b, x);
  if (weight == 0) return;
  if (inverse_.wall_rates() != nullptr) {
    ledger_.ledger.enter(Ledger::boundaries, weight * mesh_.layout.cell_volume(),
                         mesh_.active().region(), x, inverse_.wall_rates());
    ledger_.share_by_rates(weight, inverse_.wall_rates(), x, false);
  }
  if (slopes_.source != nullptr) ledger_.tally_source_change(weight, slopes_.source, x);
}

}  // namespace etdweno::detail

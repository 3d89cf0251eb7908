#include "discretisation/finite_volume/scheme.hpp"

#include <algorithm>
#include <cfloat>
#include <limits>

#include "discretisation/finite_volume/tuning.hpp"

namespace etdweno::detail {

FieldTraits FiniteVolumeScheme::traits(int field) const {
  const FiniteVolumeField& own = system_->fields[field];
  FieldTraits traits;
  traits.driven = own.driven();
  traits.sources_follow_u = own.sources_follow_u();
  traits.reads_fields = own.terms.transport_depends_on()
                            .with(own.terms.source.depends_on())
                            .with(own.walls_read())
                            .reads_fields() ||
                        own.terms.is_carried;
  traits.sources_read_fields = own.terms.source.depends_on().with(own.walls_read()).reads_fields();
  traits.obeys_maximum_principle = own.obeys_maximum_principle();
  traits.hinges_on_small_values = own.hinges_on_small_values();
  traits.elliptic = own.elliptic();
  traits.storage_bends = !own.storage->errors_are_in_u();
  traits.least_size = share_of_u * own.storage->reach();
  traits.patchiness = own.patchiness();
  return traits;
}

Span FiniteVolumeScheme::span_of(const double* values) const {
  const Measures all = measure_inside(system_->metrics, from(values));
  return {all.min, all.max};
}

// The fourth order takes its first rate explicitly, which needs a capacity and some digits. It pays
// only at a tight tolerance, and with no front.
int FiniteVolumeScheme::dirk_order(double dt, const FieldHistories& histories,
                                   const std::vector<double>& tolerances) const {
  if (dt * system_->spectral_radius() > stiffest_repaired_step) return 2;
  bool any_stores = false;
  for (const FiniteVolumeField& field : system_->fields) {
    if (field.rates.steep.widest > 0) return 2;
    if (field.elliptic()) continue;
    any_stores = true;
    const SolutionNorms& now = histories[field.number].now;
    const bool smooth =
        field.diffuses_linearly() || now.roughness < fourth_order_pays * now.variation;
    if (!field.storage->has_capacity() || !smooth ||
        !(tolerances[field.number] < fourth_order_pays))
      return 2;
  }
  return any_stores ? 4 : 2;
}

MethodProfile FiniteVolumeScheme::method_profile(int dirk_order) const {
  const bool line = mesh.layout.dimension == 1;
  MethodProfile profile;
  // On the way to a steady state, a storage ends up stiff.
  profile.needs_dirk = !system_->has_fixed_capacity() || system_->reactions->any_steep() ||
                       (system_->has_storage() && std::isinf(equations[0].problem.end));
  profile.courant = medium_courant;
  bool convects = false;
  for (const FiniteVolumeField& field : system_->fields) {
    convects = convects || field.terms.convects() || field.terms.is_carried;
    // A drift down a potential has no Courant number that would limit RKC's steps.
    if (field.terms.drifts()) profile.allows_rkc = false;
    // No error spreads over dry ground.
    if (field.rates.unstable > 0 && !line && field.terms.diffuses() && field.is_wet())
      profile.local_dirk_step = std::min(
          profile.local_dirk_step, local_stiffness / field.radius_of(2 * field.rates.diffusion));
  }
  // Heat and groundwater, which have a capacity, are nearly always stiff.
  profile.starts_with_dirk = system_->has_storage() && !convects;
  profile.costs = line ? line_costs : multigrid_costs;
  if (convects) profile.costs.evaluation *= convection_factor;
  // The geometric multigrid on blocks is set up for about the cost of two of its cycles.
  if (!line && !system_->matrix->scalar) profile.costs.factoring = 2 * profile.costs.solve;
  profile.dirk_step = line ? line_dirk_step : multigrid_dirk_step;
  if (dirk_order == 4) {
    profile.dirk_step.evaluations *= 2;
    profile.dirk_step.solves *= 2;
    profile.dirk_gain = smooth_dirk_gain;
    profile.no_front = !convects;
  }
  return profile;
}

// Only the elimination of a scalar matrix tells whether all of its modes decay.
void FiniteVolumeScheme::test_instability(double t, double* u) {
  if (system_->matrix->scalar && system_->stage_matrix().setup(t, u, run_.width()))
    system_->fields[0].rates.unstable = 0;
}

NewtonTolerance FiniteVolumeScheme::fixed_step_tolerance(const FieldHistory& history, double size,
                                                         double /*dt*/) const {
  const double most =
      exact_solve * size + newton_rounding * DBL_EPSILON * history.now.span.magnitude();
  return {most, most, exact_solve};
}

void FiniteVolumeScheme::require_inside_domains(int field, Span values, double slack) const {
  const FiniteVolumeField& own = system_->fields[field];
  own.terms.require_inside_domains(values, slack);
  require_inside(own.storage->given, values, slack);
}

void FiniteVolumeScheme::require_sound_terms(double t, double* u,
                                             const std::vector<double>& slacks) {
  system_->read_for_terms(t, u);
  for_each_field([&](FiniteVolumeField& field) {
    try {
      FieldChecks(field, system_->reader)
          .require_sound_terms(t, part(u, field.number), slacks, false);
    } catch (const InputError& fault) {
      throw SolveError(fault.what());
    }
  });
}

void FiniteVolumeScheme::release() {
  work_.release();
  moving_work_.release();
  system_->release_solves();
}

const double* FiniteVolumeScheme::shown(const double* u) {
  if (!equations[0].problem.grid.inside) return u;
  if (!shown_) shown_ = stack_.make("etdweno::solver::shown");
  for (int field = 0; field < fields(); ++field)
    select_inside(system_->metrics, part(u, field), std::numeric_limits<double>::quiet_NaN(),
                  stack_.part(shown_, field));
  return shown_.data();
}

void FiniteVolumeScheme::evaluate_for_results(double t, double* u) {
  const Lease rate = work_.lease();
  system_->forget_preparation({t, t});
  system_->evaluate(t, u, 1, {}, rate);
}

std::vector<Flow> FiniteVolumeScheme::take_flows(int field) {
  FiniteVolumeField& own = system_->fields[field];
  own.close_accounts();
  Inflow totals = own.ledger.close();
  std::vector<Flow> flows = own.ledger.apportion(totals);
  own.clear_ledger();
  return flows;
}

const double* FiniteVolumeScheme::face_fluxes(int field, int d, double t, double* u) {
  system_->fields[field].find_fluxes(t, part(u, field));
  double* fluxes = system_->metrics.fluxes.at(d).data();
  divide_by_area(system_->metrics, d, fluxes);
  return fluxes;
}

std::map<std::string, double> FiniteVolumeScheme::well_values(int field, double t,
                                                              const double* u) {
  FiniteVolumeField& own = system_->fields[field];
  const std::vector<Well>& wells = own.problem.wells;
  std::vector<double> sums(wells.size());
  std::vector<double> shares(wells.size());
  for (Patch& patch : own.patches) {
    if (patch.in_wells)
      patch.add_well_values(t, part(u, field), own.range(), *own.inner, sums, shares);
  }
  for (std::vector<double>* all : {&sums, &shares})
    execution.communicator().sum(all->data(), static_cast<int>(all->size()));
  std::map<std::string, double> values;
  for (std::size_t n = 0; n < wells.size(); ++n) values[wells[n].name] = sums[n] / shares[n];
  return values;
}

Points FiniteVolumeScheme::centres(const double* u) const {
  Points cells = system_->metrics.centres();
  cells.readings = {u, nullptr, stack_.stride, stack_.count, mesh.layout.dimension};
  return cells;
}

}  // namespace etdweno::detail

#include "discretisation/finite_difference/scheme.hpp"

#include <algorithm>

#include "discretisation/features.hpp"
#include "discretisation/field_transfer.hpp"
#include "discretisation/finite_difference/tuning.hpp"

namespace etdweno::detail {
namespace {

// All processes must agree, because a basis that is built twice exchanges halos twice.
int common_basis_vectors(const Problem& problem, const Mesh& mesh) {
  int negated = -basis_vectors(problem, mesh.layout);
  mesh.execution.communicator().max(&negated, 1);
  return -negated;
}

// A state's number: the margin of the active set, or zero if all cells are active.
int margin_of(const State& state) {
  const auto found = state.numbers.find("margin");
  if (found == state.numbers.end()) throw InputError("the state lacks the number 'margin'");
  if (!(found->second >= 0 && found->second <= 1e9))
    throw InputError("the state's number 'margin' is out of range");
  return static_cast<int>(found->second);
}

}  // namespace

FiniteDifferenceScheme::FiniteDifferenceScheme(const Problem& problem, const Options& chosen,
                                               const Resources& resources)
    : Scheme(problem, chosen, resources),
      active_(mesh),
      work_(mesh.vectors(), common_basis_vectors(problem, mesh), options.mixed_precision) {}

FieldTraits FiniteDifferenceScheme::traits(int /*field*/) const {
  FieldTraits traits;
  traits.driven = system_->driven();
  traits.sources_follow_u =
      system_->equation().source.depends_on().u ||
      system_->walls().any([](const Wall& wall) { return wall.data.depends_on().u; });
  traits.obeys_maximum_principle = system_->obeys_maximum_principle();
  traits.hinges_on_small_values = system_->hinges_on_small_values();
  return traits;
}

void FiniteDifferenceScheme::start(const Problem& given, Span run, double* u,
                                   FieldHistories& histories) {
  run_ = run;
  system_ = std::make_unique<SemiDiscreteSystem>(mesh, problem(), options, run);
  load_initial_data(mesh, mesh.layout.centres(mesh.whole().region), given, u);
  const Measures values = measure(mesh.whole(), from(u));
  if (!values.finite())
    throw InputError("the initial data are not finite" + first_non_finite(mesh, u), "initial");
  FieldHistory& history = histories[0];
  try {
    history.start_ranges({values.min, values.max}, dirichlet_span(0, run.low));
  } catch (const SolveError& failure) {
    throw InputError(failure.what(), "boundary");
  }
  history.now.mean = values.max == values.min ? values.max : values.sum / mesh.layout.total_cells();
  const FieldMeasures first = measure_field(0, u, history);
  history.start_norms(first.norms, first.mass);
  system_->fit_to_data(history.initial_data, run.low);
}

void FiniteDifferenceScheme::resume(const State& state, double t, Span run, double* u,
                                    const FieldHistories& histories) {
  const Span data = histories[0].initial_data;
  const Span fitted = system_->fitted_data();
  // Many arrays are taken to be zero outside the active cells, and the state may have fewer.
  if (active_->skipping() || margin_of(state) > 0 || data.low != fitted.low ||
      data.high != fitted.high) {
    run_ = run;
    refit(t, u, histories);
  } else {
    set_run(run);
  }
  load_values(mesh, state.values, u);
  if (!measure(mesh.whole(), from(u)).finite())
    throw InputError("the state is not finite" + first_non_finite(mesh, u));
}

void FiniteDifferenceScheme::refit(double /*t*/, double* /*u*/, const FieldHistories& histories) {
  active_->stop();
  active_.emplace(mesh);
  work_.release();
  system_.reset();
  system_ = std::make_unique<SemiDiscreteSystem>(mesh, problem(), options, run_);
  system_->fit_to_data(histories[0].initial_data, run_.low);
}

Span FiniteDifferenceScheme::admit(int /*field*/, double* values) {
  const Measures all = measure(mesh.whole(), from(values));
  if (!all.finite()) throw InputError("the values are not finite" + first_non_finite(mesh, values));
  return {all.min, all.max};
}

void FiniteDifferenceScheme::set_run(Span run) {
  if (std::exchange(run_, run).high != run.high) system_->set_run(run);
}

// The fluxes of cells that never become active keep the values that this evaluation gives them.
void FiniteDifferenceScheme::find_first_rate(double t, double* u, double* rate,
                                             const State* state) {
  system_->terms().always_form_fluxes = true;
  system_->evaluate(t, u, 1, {}, rate);
  if (!measure(mesh.whole(), from(rate)).finite()) {
    const double* source = system_->terms().source.values();
    if (source != nullptr && !measure(mesh.whole(), from(source)).finite())
      throw InputError(
          "the source is not finite on the initial data" + first_non_finite(mesh, source),
          "equation.source");
    throw InputError("g, the flux or a boundary value is not finite on the initial data" +
                         first_non_finite(mesh, rate),
                     "equation");
  }
  if (!options.skip_still_cells) return;
  if (state == nullptr) return start_skipping(rate);
  if (margin_of(*state) == 0) return;
  RowExtents moving(mesh.layout.global);
  moving.ends() = state->moving_cells;
  active_->start(moving, margin_of(*state));
}

void FiniteDifferenceScheme::start_skipping(const double* rate) {
  const Equation& equation = system_->equation();
  if (equation.source.depends_on().time || equation.flux_depends_on().time ||
      execution.communicator().size() > most_processes_to_skip)
    return;
  RowExtents moving(mesh.layout.global);
  mesh.find_changes(rate, nullptr, 0, moving);
  if (equation.source) mesh.find_changes(system_->terms().source.values(), nullptr, 0, moving);
  system_->walls().include_driven_cells(moving);
  const bool adaptive = !fixed_step_of(problem().grid, options) && !steps_by_papers_rule();
  const bool long_line =
      mesh.layout.dimension == 1 && adaptive && mesh.layout.total_cells() >= shortest_line_to_skip;
  if (!moving.empty() && mesh.layout.total_cells() < fewest_cells_to_skip && !long_line) return;
  // Fixed steps follow fainter traces, which run further ahead.
  active_->start(moving.grown(1), adaptive ? std::max(mesh.layout.ghosts, 3) : max_ghosts);
}

void FiniteDifferenceScheme::save(State& state) const {
  state.numbers["margin"] = active_->skipping() ? active_->margin() : 0;
  state.moving_cells = active_->moving().ends();
}

MethodProfile FiniteDifferenceScheme::method_profile(int /*dirk_order*/) const {
  const Rates& now = rates(0);
  const bool line = mesh.layout.dimension == 1;
  MethodProfile profile;
  profile.offers_etd = true;
  // On a line exprb32 would put off the turn to DIRK steps, which are far fewer there: see
  // SlowStiffness.TheMarshakWaveCrossesManyCellsInAStep.
  profile.offers_exprb32 = !line && only_diffuses(problem());
  profile.cheap_evaluations = options.order == 2;
  profile.courant = courant_limits.at(options.order / 2 - 1);
  if (now.unstable > 0 && !line) profile.local_dirk_step = 0;
  // A flux that is too small to matter shall not change the steps.
  const bool convects = now.convection * run_.width() > negligible_courant;
  // Where all is wet, the active cells soon are all cells. A multigrid sweeps the still ones too.
  const double swept = now.wet ? 1 : active_->share();
  const double solved = line ? swept : 1;
  profile.costs = {swept * (options.order == 2 ? 0.5 : 1) * box_costs.evaluation *
                       (convects ? convection_factor : 1),
                   swept * (line ? line_product_cost : box_costs.product), solved * box_costs.solve,
                   solved * box_costs.factoring};
  profile.dirk_step = now.wet ? wet_dirk_step : dry_dirk_step;
  // Where convection outweighs diffusion between two cells, it makes fronts on wet ground too.
  profile.dirk_gain = now.wet && now.convection < now.diffusion ? smooth_dirk_gain : dry_dirk_gain;
  return profile;
}

bool FiniteDifferenceScheme::steps_by_papers_rule() const {
  return options.integrator == Integrator::ssp_erk3 && !options.step && !options.cfl &&
         !options.tolerance && !options.relative_tolerance;
}

// The roughness stands in for the grid's error. A loose Krylov tolerance is unstable, not just
// inaccurate, so it stays far below that.
NewtonTolerance FiniteDifferenceScheme::fixed_step_tolerance(const FieldHistory& history,
                                                             double size, double dt) const {
  const double roughness = history.now.roughness;
  const double smoothness = size > 0 ? fixed_solve_smoothness * std::sqrt(roughness / size) : 0;
  // The errors of many steps add up, and a source may amplify them.
  const double share = std::min(1.0, fixed_solve_steps * dt / run_.width()) *
                       (system_->equation().source.depends_on().u ? amplified_solve_share : 1);
  const double most = std::clamp(share * roughness * std::min(fixed_solve_share, smoothness),
                                 tightest_solve * size, loosest_fixed_solve * size);
  return {most, most, tightest_solve};
}

void FiniteDifferenceScheme::release() {
  work_.release();
  system_->release_solves();
}

}  // namespace etdweno::detail

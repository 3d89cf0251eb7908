#include "discretisation/finite_difference/semi_discrete_system.hpp"

#include "portable/backend.hpp"

namespace etdweno::detail {

SemiDiscreteSystem::SemiDiscreteSystem(Mesh& mesh, const Problem& problem, const Options& options,
                                       Span run)
    : mesh_(mesh),
      bounds_(problem.bounds),
      run_(run),
      equation_(problem),
      probe_(mesh.execution, mesh.layout),
      walls_(mesh, equation_, problem.boundary, problem.bounds),
      terms_(mesh, equation_, walls_, probe_, options),
      parts_{mesh, options, run_, times_, equation_, probe_, walls_, terms_, effort_},
      ledger_(mesh, problem, equation_.source, terms_.source, walls_) {}

void SemiDiscreteSystem::fit_to_data(Span data, double t) {
  equation_.fit_to_data(probe_, data, t);
  walls_.fit_to_data(probe_, data, t);
  terms_.convection.require_periodic_fluxes(data, t);
  fitted_data_ = data;
  fit_sinks();
  estimator_.fit_to_data(data);
}

void SemiDiscreteSystem::fit_sinks() {
  const auto barrier = [&](double level, double side) { return is_barrier(level, side); };
  terms_.source.fit_to_data(probe_, fitted_data_, run_, bounds_, barrier);
  walls_.fit_sinks(probe_, fitted_data_, run_, barrier);
}

void SemiDiscreteSystem::set_run(Span run) {
  run_ = run;
  if (driven()) fit_sinks();
}

// Dirichlet values are left to the caller, which sees them as they come.
bool SemiDiscreteSystem::is_barrier(double level, double side) const {
  for (int d = 0; d < static_cast<int>(equation_.flux.size()); ++d) {
    const bool closed =
        walls_.any([&](const Wall& wall) { return wall.direction == d && wall.prescribes_flux(); });
    if (!respects_level(probe_, equation_.flux[d], level, closed, run_)) return false;
  }
  return respects_level(terms_.source.site(), level, side, run_) &&
         !walls_.any([&](const Wall& wall) {
           return wall.prescribes_flux() && !respects_level(wall.site(), level, side, run_);
         });
}

std::vector<TermAtPoints> SemiDiscreteSystem::sites() const {
  std::vector<TermAtPoints> all{terms_.source.site()};
  for (const Term& flux : equation_.flux)
    all.emplace_back(flux, mesh_.layout, mesh_.whole()).gain = 0;
  for (const auto& wall : walls_.all()) all.push_back(wall->site());
  return all;
}

bool SemiDiscreteSystem::driven() const {
  return equation_.source.depends_on().time || equation_.flux_depends_on().time ||
         walls_.any([](const Wall& wall) { return wall.data.depends_on().time; });
}

bool SemiDiscreteSystem::obeys_maximum_principle() const {
  return !equation_.source && !equation_.flux_depends_on().position &&
         !walls_.any([](const Wall& wall) { return wall.prescribes_flux() && !wall.plain; });
}

void SemiDiscreteSystem::prepare(double t, double dt, const double* u, const Ranges& ranges) {
  estimator_.prepare({within_step(t), within_step(t + dt)}, dt, u, ranges);
  ledger_.linearise(within_step(t), u);
}

void SemiDiscreteSystem::begin_attempt(double dt) {
  walls_.begin_step(dt, times_.high, estimator_.data_width());
  ledger().clear();
}

void SemiDiscreteSystem::evaluate(double t, double* y, double gain, const Combination& rest,
                                  double* out) {
  const ProfilingRegion region(mesh_.execution, "etdweno::system::right_hand_side");
  t = within_step(t);
  ledger_.before_evaluation(t, y);
  terms_.evaluate(t, y, gain, rest, out);
  ledger_.after_evaluation(t);
}

Linearisation& SemiDiscreteSystem::linearise(double t, double* u, double dt) {
  const ProfilingRegion region(mesh_.execution, "etdweno::system::linearise");
  return linear_.update(within_step(t), u, dt);
}

StageMatrix& SemiDiscreteSystem::stage_matrix() {
  if (!implicit_) implicit_.emplace(parts_, estimator_, ledger_);
  return *implicit_;
}

void SemiDiscreteSystem::release_solves() {
  implicit_.reset();
  linear_.release_solves();
}

void SemiDiscreteSystem::tally(double weight) {
  if (weight != 0) ledger_.tally(weight);
}

}  // namespace etdweno::detail

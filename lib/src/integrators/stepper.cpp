#include "integrators/stepper.hpp"

namespace etdweno::detail {

double* Workspace::stage(const double* u) {
  if (!stage_) {
    stage_ = space.make("etdweno::time::stage");
    copy_on_device(space.execution, stage_.data(), u, space.storage * sizeof(double));
  }
  return stage_.data();
}

PhiSolver& Workspace::phi() {
  if (!phi_) phi_ = std::make_unique<PhiSolver>(space, basis_vectors_, allow_floats_);
  return *phi_;
}

void Workspace::release() {
  phi_.reset();
  stage_ = {};
  pool_.release();
}

const IntegratorTraits& traits_of(Integrator scheme) {
  using Family = IntegratorTraits::Family;
  // In the order of Integrator. SSP-ERK3's estimate compares with the trapezoidal rule, which errs
  // twice as much as the others' midpoint rule. That of exprb32 also rests on the step's two ends.
  static constexpr std::array<IntegratorTraits, integrator_count> table{{
      {"auto", Family::exponential, 3, 3, 1, 1, nullptr},
      {"etd1", Family::exponential, 1, 2, 1, 0.5, take_etd_step},
      {"etd-rk2", Family::exponential, 2, 2, 1, 0.5, take_etd_step},
      {"etd-rk3", Family::exponential, 3, 3, 1, 1, take_etd_step},
      {"etd-rk4", Family::exponential, 4, 3, 1, 1, take_etd_step},
      {"rkc", Family::chebyshev, 2, 3, 1, 0.5, take_rkc_step},
      {"ssp-erk3", Family::explicit_rk, 3, 3, 0.5, 1, take_ssp_erk3_step},
      {"ssp-irk3", Family::implicit_rk, 3, 3, 1, 1, take_ssp_irk3_step},
      {"esdirk", Family::l_stable, 4, 4, 1, 1, take_dirk_step},
      {"exprb32", Family::exponential, 3, 3, 0.5, 1, take_etd_step},
  }};
  return table.at(static_cast<std::size_t>(scheme));
}

}  // namespace etdweno::detail

std::string_view etdweno::name(Integrator integrator) { return detail::traits_of(integrator).name; }

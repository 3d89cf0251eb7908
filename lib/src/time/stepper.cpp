#include "time/stepper.hpp"

namespace etdweno {

std::string_view name(Integrator integrator) {
  constexpr std::array<std::string_view, 8> names{"auto",    "etd1", "etd-rk2",  "etd-rk3",
                                                  "etd-rk4", "rkc",  "ssp-erk3", "ssp-irk3"};
  return names.at(static_cast<std::size_t>(integrator));
}

namespace detail {

double* Workspace::vector(int number) {
  if (number >= static_cast<int>(vectors_.size())) vectors_.resize(number + 1);
  if (!vectors_[number]) vectors_[number] = space.make("etdweno::time::vector");
  return vectors_[number].data();
}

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

bool is_exponential(Integrator scheme) {
  return scheme == Integrator::etd1 || scheme == Integrator::etd_rk2 ||
         scheme == Integrator::etd_rk3 || scheme == Integrator::etd_rk4;
}

int estimate_order(Integrator scheme) {
  return scheme == Integrator::etd1 || scheme == Integrator::etd_rk2 ? 2 : 3;
}

void take_step(Integrator scheme, System& system, Workspace& work, const Step& step) {
  if (is_exponential(scheme)) return take_etd_step(scheme, system, work, step);
  if (scheme == Integrator::rkc) return take_rkc_step(system, work, step);
  if (scheme == Integrator::ssp_irk3) return take_ssp_irk3_step(system, work, step);
  take_ssp_erk3_step(system, work, step);
}

}  // namespace detail
}  // namespace etdweno

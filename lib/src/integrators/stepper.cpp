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

}  // namespace etdweno::detail

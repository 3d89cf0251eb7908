#include "integrators/stepper.hpp"

namespace etdweno::detail {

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

Anderson& Workspace::anderson() {
  if (!anderson_) anderson_ = std::make_unique<Anderson>(space, newton_depth, pool_);
  return *anderson_;
}

void Workspace::release() {
  phi_.reset();
  anderson_.reset();
  vectors_.clear();
  pool_.release();
}

}  // namespace etdweno::detail

// The Jacobian that an implicit step solves with: that of diffusion, convection, sources and walls.
#pragma once

#include "discretisation/finite_difference/box_ledger.hpp"
#include "discretisation/finite_difference/jacobian/shifted_inverse.hpp"
#include "discretisation/finite_difference/rate_estimator.hpp"
#include "integrators/system.hpp"

namespace etdweno::detail {

class ImplicitPart final : public StageMatrix, SystemParts {
 public:
  ImplicitPart(const SystemParts& parts, const RateEstimator& estimator, BoxLedger& ledger);

  bool setup(double t, double* u, double gamma) override;
  MatrixUpdate update(double t, double* y, const NewtonProgress& progress) override;
  void precondition(double* b, double* x) override;
  bool has_fronts() const override { return equation_.diffuses() && !estimator_.rates().wet; }
  void measure(const double* residual, const double* correction, const double* y,
               const ConvergenceTest& test, std::vector<IterationNorms>& by_field) override;
  Damping damp(double* y, const double* stored, double* correction) override;
  void tally(double weight, const double* b, double* x) override;

 private:
  bool has_drifted(double t, const double* y, double fraction);
  void find_slopes(double t, const double* y);
  double wall_drift() const;
  bool refill();
  const double* find_slope(const Term& term, double t, const double* y, Span range, Array& field);

  const RateEstimator& estimator_;
  BoxLedger& ledger_;
  ShiftedInverse inverse_;
  Slopes slopes_;
  std::array<Array, 3> diffusivity_, speed_;
  Array source_;
  std::array<std::array<Array, 2>, 3> wall_slopes_;  // that the matrix was filled with
  double gamma_ = 0;
  bool starts_afresh_ = false;  // the iteration has just begun, or has a new matrix
};

}  // namespace etdweno::detail

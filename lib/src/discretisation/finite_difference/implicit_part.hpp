// The Jacobian that an implicit step solves with: that of diffusion, convection, sources and walls.
#pragma once

#include "discretisation/effort.hpp"
#include "discretisation/finite_difference/jacobian/shifted_inverse.hpp"
#include "discretisation/finite_difference/rate_estimator.hpp"
#include "discretisation/ledger.hpp"
#include "integrators/system.hpp"

namespace etdweno::detail {

class ImplicitPart final : public NewtonMatrix {
 public:
  ImplicitPart(Mesh& mesh, const Equation& equation, Walls& walls, RightHandSide& terms,
               const RateEstimator& estimator, const Span& times, Ledger& ledger, Effort& effort);

  bool update(double t, const double* y, double gamma) override;
  bool follow(double t, const double* y, double part) override;
  void solve(double* b, double* x) override;
  bool has_fronts() const override { return equation_.diffuses() && !estimator_.rates().wet; }
  void restrain(double* y, double* x) override { inverse_.restrain(y, x); }
  void tally(double weight, const double* b, double* x) override;

 private:
  void find_slopes(double t, const double* y);
  double wall_drift() const;
  bool refill();
  const double* find_slope(const Term& term, double t, const double* y, Span range, Array& field);

  Mesh& mesh_;
  const Equation& equation_;
  Walls& walls_;
  RightHandSide& terms_;
  const RateEstimator& estimator_;
  const Span& times_;
  Ledger& ledger_;
  Effort& effort_;

  ShiftedInverse inverse_;
  Slopes slopes_;
  std::array<Array, 3> diffusivity_, speed_;
  Array source_;
  std::array<std::array<Array, 2>, 3> wall_slopes_;  // that the matrix was filled with
  double gamma_ = 0;
};

}  // namespace etdweno::detail

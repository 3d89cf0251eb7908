// The Jacobian that an implicit step solves with: that of diffusion, convection, sources and walls.
#pragma once

#include "jacobian/shifted_inverse.hpp"
#include "system/effort.hpp"
#include "system/ledger.hpp"
#include "system/rates.hpp"
#include "time/system.hpp"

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
  const double* find_slope(const Term& term, double t, const double* y, Span range, Field& field);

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
  std::array<Field, 3> diffusivity_, speed_;
  Field source_;
  std::array<std::array<Field, 2>, 3> wall_slopes_;  // that the matrix was filled with
  double gamma_ = 0;
};

}  // namespace etdweno::detail

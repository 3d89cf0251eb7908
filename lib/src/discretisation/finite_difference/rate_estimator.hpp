// How fast each term can change u over the coming step: what limits that step.
#pragma once

#include "discretisation/finite_difference/fluxes/right_hand_side.hpp"
#include "discretisation/method_profile.hpp"
#include "discretisation/rates.hpp"

namespace etdweno::detail {

// What the rates, the linear part and the implicit part all work with. The system owns it.
struct SystemParts {
  Mesh& mesh_;
  const Options options_;
  const Span &run_, &times_;  // the data are evaluated within `times_`
  const Equation& equation_;
  const Probe& probe_;
  Walls& walls_;
  RightHandSide& terms_;
  Effort& effort_;
};

class RateEstimator : SystemParts {
 public:
  explicit RateEstimator(const SystemParts& parts) : SystemParts(parts) {}

  // Once, with the range of the initial and boundary data.
  void fit_to_data(Span data);
  // For a step of up to dt within these times. It also prepares the terms for those ranges.
  void prepare(Span times, double dt, const double* u, const Ranges& ranges);
  void clear_instability() { rates_.unstable = 0; }

  const Rates& rates() const { return rates_; }
  // A bound on the spectrum of the whole Jacobian.
  double spectral_radius() const;
  // The range of g' in a direction, and of the source's derivative.
  Span diffusivities(int direction = 0) const { return slopes_[direction]; }
  Span source_slopes() const { return source_slopes_; }
  double data_width() const { return data_width_; }
  // Whether the diffusion is far faster where u is decades below its largest values.
  bool hinges_on_small_values() const { return hinges_on_small_values_; }

 private:
  void prepare_diffusion(Span data, Span reach);
  void prepare_sinks(Span times, double dt, const double* u, const Ranges& ranges);

  Rates rates_;
  std::array<Span, 3> slopes_;
  Span source_slopes_;
  double data_width_ = 0;
  double first_slope_ = 0;  // the largest g' on the initial data, which sets what is rounding
  bool hinges_on_small_values_ = false;
};

}  // namespace etdweno::detail

// How fast each term can change u over the coming step: what limits that step.
#pragma once

#include "discretisation/finite_difference/fluxes/right_hand_side.hpp"

namespace etdweno::detail {

// Each in 1 / time.
struct Rates {
  double diffusion = 0;   // sum of max g' / h^2
  double convection = 0;  // sum of max |f'| / h
  double decay = 0;       // by sources and walls that depend on u
  // Sum of max f'^2 / min g': below its inverse, diffusion steadies convection.
  double transport = 0;
  bool changes_phase = false;       // g' jumps up from zero within the data
  SinkRegularisation::Zones steep;  // of sinks that stop abruptly, which no Jacobian holds
  bool wet = false;                 // there is diffusion everywhere
  double growth = 0;                // by the source
  double unstable = 0;              // growth of errors where u rests in an unstable state
};

// What the run has seen before a step.
struct Past {
  Span given;  // the initial data and every boundary value
  Span ever;   // those, and u
};

// Whether the data span decades, and g rises far faster at their low end.
bool is_far_steeper_at_small_values(const Probe& probe, const Term& g, Span data);

class RateEstimator {
 public:
  RateEstimator(const Mesh& mesh, const Problem& problem, const Options& options,
                const Equation& equation, const Probe& probe, Walls& walls, RightHandSide& terms);

  // Once, with the range of the initial and boundary data.
  void fit_to_data(Span data);
  // Over `times`, u is expected to lie in `data` and may reach `reach`. It also prepares the terms
  // for that range.
  void prepare(Span times, double dt, const double* u, Span data, Span reach, const Past& past);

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
  void prepare_sinks(Span times, double dt, const double* u, Span reach, const Past& past);

  const Mesh& mesh_;
  const Options options_;
  const Span run_;
  const Equation& equation_;
  const Probe& probe_;
  Walls& walls_;
  RightHandSide& terms_;

  Rates rates_;
  std::array<Span, 3> slopes_;
  Span source_slopes_;
  double data_width_ = 0;
  double first_slope_ = 0;  // the largest g' on the initial data, which sets what is rounding
  bool hinges_on_small_values_ = false;
};

}  // namespace etdweno::detail

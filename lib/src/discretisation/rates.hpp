// How fast the terms can change a field over the coming step, which is what limits that step.
#pragma once

#include <etdweno/options.hpp>

#include "physics/probe.hpp"
#include "physics/sink_regularisation.hpp"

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

// The values of one field that a step is prepared for.
struct Ranges {
  Span data;     // the field now, and its boundary values over the step
  Span reach;    // those, and where the field is heading
  Span given;    // its initial data and every boundary value so far
  Span ever;     // those, and every value that it has had
  Span walls{};  // its Dirichlet values over the step
};

// Whether the data span decades, and g rises far faster at their low end, as in fast diffusion.
bool is_far_steeper_at_small_values(const Probe& probe, const Term& g, Span data);

// What the regularisation of abrupt sinks must meet in a step of up to dt, within these times.
// `stiffness` is the spectral radius of the other terms, or zero if that is not known.
SinkRegularisation::Needs sink_needs(const Options& options, Span run, Span times, double dt,
                                     const Ranges& ranges, double stiffness);

// The largest eigenvalue of minus the 1D Laplacian of order 2 reach, for unit spacing.
double laplacian_radius(int reach);

}  // namespace etdweno::detail

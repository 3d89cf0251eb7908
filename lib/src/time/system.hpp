// The stiff system u' = F(t, u), as the integrators see it.
#pragma once

#include "linear/operator.hpp"

namespace etdweno::detail {

class System {
 public:
  System() = default;
  System(const System&) = delete;
  System& operator=(const System&) = delete;
  virtual ~System() = default;

  // out = rest + gain F(t, y). `out` may be y, and the padding of y may be written.
  virtual void evaluate(double t, double* y, double gain, const Combination& rest, double* out) = 0;
  // The stiff part of F' at (t, u), for a step of size dt.
  virtual Linearisation& linearise(double t, double* u, double dt) = 0;
  // A bound on the spectrum of F' over the coming step.
  virtual double spectral_radius() const = 0;

  // What enters the system is integrated by the same formula as u, as if it were more unknowns.
  // Counts the last evaluation with this quadrature weight.
  virtual void tally(double weight) = 0;
  // Whether the linearisation C changes the sum of u. If so, `tally_linear` counts C w.
  virtual bool linear_part_leaks() const = 0;
  virtual void tally_linear(double* w, double* scratch) = 0;
};

}  // namespace etdweno::detail

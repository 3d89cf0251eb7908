// The stiff system u' = F(t, u), as the integrators see it.
#pragma once

#include "linear/matrix/operator.hpp"

namespace etdweno::detail {

// About I - gamma F', with every term of F.
class NewtonMatrix {
 public:
  NewtonMatrix() = default;
  NewtonMatrix(const NewtonMatrix&) = delete;
  NewtonMatrix& operator=(const NewtonMatrix&) = delete;
  virtual ~NewtonMatrix() = default;

  // At (t, y). False if F' has a mode that grows by more than 1 / gamma.
  virtual bool update(double t, const double* y, double gamma) = 0;
  // The same with the last gamma, if that changes an entry by more than this part. Returns whether
  // it did, and throws StepFailure for such a mode.
  virtual bool follow(double t, const double* y, double part) = 0;
  // x = about its inverse times b. It may write to the padding of b; x may be b.
  virtual void solve(double* b, double* x) = 0;
  // Whether cells that are dry in y may be wet in the solution. If so, `restrain` shortens the
  // corrections x that would flood one.
  virtual bool has_fronts() const = 0;
  virtual void restrain(double* y, double* x) = 0;
  // Makes that x keep the mass exactly, and counts what F' x adds to it with this weight.
  virtual void tally(double weight, const double* b, double* x) = 0;
};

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
  // Null if the system takes its own L-stable steps.
  virtual NewtonMatrix* newton_matrix() { return nullptr; }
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

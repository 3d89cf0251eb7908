// The stiff system d/dt storage(u) = F(t, u), as the integrators see it. u holds one or more
// fields. Only the DIRK methods take a storage other than u itself.
#pragma once

#include <cmath>
#include <vector>

#include "linear/matrix/operator.hpp"
#include "nonlinear/newton.hpp"

namespace etdweno::detail {

// The matrix of an implicit stage storage(y) = known + gamma F(t, y): about storage' - gamma F'.
class StageMatrix : Pinned {
 public:
  virtual ~StageMatrix() = default;

  // Fills and factors it at the start (t, u) of a step. False if F' has a mode that grows faster
  // than 1 / gamma. An infinite gamma asks for -F', the matrix of the steady state F = 0.
  virtual bool setup(double t, double* u, double gamma) = 0;
  // After F has been evaluated at (t, y): refills it there if that pays. Throws StepFailure if such
  // a mode appears.
  virtual MatrixUpdate update(double t, double* y, const NewtonProgress& progress) = 0;

  // x = about its inverse times b, by one direct solve or multigrid cycle. x is not b, and the
  // padding of b may be written.
  virtual void precondition(double* b, double* x) = 0;
  // The same, as exactly as Newton's method needs, given the error that each field is allowed.
  virtual void solve(double* b, double* x, const std::vector<double>& /*allowed*/) {
    precondition(b, x);
  }
  // x *= each field's own storage', as of the last fill.
  virtual void multiply_by_capacity(double* /*x*/) {}
  // Counts in the ledger, with this quadrature weight, what the solution x for b adds to the
  // inflow.
  virtual void tally(double weight, const double* b, double* x) = 0;

  // Whether cells that are dry in y may be wet in the solution.
  virtual bool has_fronts() const = 0;
  // These serve Newton's method: see NonlinearSystem. `stored` is the storage at y.
  virtual void measure(const double* residual, const double* correction, const double* y,
                       const ConvergenceTest& test, std::vector<IterationNorms>& by_field) = 0;
  virtual Damping damp(double* y, const double* stored, double* correction) = 0;
  virtual bool constrain(const double* /*safe*/, double* /*y*/) { return false; }
  // An array that holds 1 / size for each of several fields. Null if there is only one.
  virtual const double* weights(const std::vector<double>& /*sizes*/) { return nullptr; }
};

// The norm in which Newton's method judges a correction, from its mean and its largest size over so
// many cells. It is about the RMS, and safe from overflow.
inline double newton_norm(double mean, double largest, double cells) {
  return std::fmax(mean, largest / std::sqrt(cells));
}

class System : Pinned {
 public:
  virtual ~System() = default;

  // out = rest + gain F(t, y). `out` may be y, and the padding of y may be written.
  virtual void evaluate(double t, double* y, double gain, const Combination& rest, double* out) = 0;
  // The stiff part of F' at (t, u), for an exponential step of size dt.
  virtual Linearisation& linearise(double t, double* u, double dt) = 0;
  virtual StageMatrix& stage_matrix() = 0;
  // A bound on the spectrum of F' over the coming step.
  virtual double spectral_radius() const = 0;

  // Whether the storage of any field differs from that field. Only then are the next three called.
  virtual bool has_storage() const { return false; }
  virtual void storage(const double* /*y*/, double* /*out*/) {}
  // Sets the rate to zero in cells with no capacity at u. There it only says that u will jump.
  virtual void drop_rates_without_capacity(const double* /*u*/, double* /*rate*/) {}
  // Whether the storage is an invertible constant matrix times the fields, plus a constant.
  virtual bool has_fixed_capacity() const { return false; }

  // What enters the system is integrated by the same formula as u, as if it were more unknowns.
  // Counts the last evaluation with this quadrature weight.
  virtual void tally(double weight) = 0;
  // Whether the linearisation C changes the sum of u. If so, `tally_linear` counts C w.
  virtual bool linear_part_leaks() const = 0;
  virtual void tally_linear(double* w, double* scratch) = 0;
};

}  // namespace etdweno::detail

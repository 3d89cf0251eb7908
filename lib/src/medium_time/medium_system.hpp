// The equation of a medium with one field: storage(u)_t = F(t, u), with its sinks and its matrix.
#pragma once

#include <algorithm>

#include "discretisation/source.hpp"
#include "integrators/system.hpp"
#include "medium_time/medium_field.hpp"
#include "medium_time/medium_matrix.hpp"

namespace etdweno::detail {

class MediumSystem final : public System, public MediumField {
 public:
  MediumSystem(Mesh& mesh, const Problem& problem, const Options& options);

  // Once, with the range of the initial and boundary data.
  void fit_to_data(const Problem& problem, Span data);
  // Before each attempt: the data are evaluated within these times, and u is expected in `data`.
  // It leaves the matrix at (t, u).
  const Rates& prepare(Span times, double* u, Span data, const Past& past);
  void keep_within(Span times) { times_ = times; }

  void evaluate(double t, double* y, double gain, const Combination& rest, double* out) override;
  // Fills the matrix. `evaluated` says that this is the state of the last evaluation.
  void differentiate(double t, double* y, bool evaluated);
  // How a step that has just been prepared, or Newton's method within one, gets its Jacobian.
  Linearisation& linearise(double t, double* u, double dt) override;
  double spectral_radius() const override { return radius(); }

  void tally(double weight) override;
  bool linear_part_leaks() const override { return is_open(); }
  void tally_linear(double* w, double* /*scratch*/) override { tally_change(1, w); }
  // Counts what a change x of u adds to the inflow, by the matrix.
  void tally_change(double weight, const double* x);

  TermAtPoints source_site() const override { return source.site(); }

  Source source;
  std::optional<MediumMatrix> matrix;
  Effort effort;

 private:
  double within_step(double t) const { return std::clamp(t, times_.low, times_.high); }
  bool is_barrier(double level, double side) const;
  void hold_dry_cells(const Bounds& bounds, Span data);
  void fit_sinks(const Bounds& bounds, Span data);
  void prepare_sinks(Span times, Span data, const Past& past);

  const Options options_;
  Span times_ = Span::everything();
  const double* prepared_at_ = nullptr;  // while the matrix is as `prepare` left it
};

}  // namespace etdweno::detail

// The equation on the grid, as the integrators see it. It ties together the right-hand side, the
// rates, the linear part and the ledger of mass.
#pragma once

#include "discretisation/finite_difference/implicit_part.hpp"
#include "discretisation/finite_difference/linear_part.hpp"
#include "integrators/system.hpp"

namespace etdweno::detail {

class SemiDiscreteSystem final : public System {
 public:
  SemiDiscreteSystem(Mesh& mesh, const Problem& problem, const Options& options, Span run);

  // Once, with the range of the initial and boundary data.
  void fit_to_data(Span data, double t);
  // After that, whenever the end time changes.
  void set_run(Span run);
  // Before each attempt of up to dt.
  void prepare(double t, double dt, const double* u, const Ranges& ranges);
  void clear_instability() { estimator_.clear_instability(); }
  // The data are evaluated within these times, whatever time is asked for.
  void keep_within(Span times) { times_ = times; }
  // Once the attempt's size is known.
  void begin_attempt(double dt);
  Ledger& ledger() { return ledger_.ledger; }

  void evaluate(double t, double* y, double gain, const Combination& rest, double* out) override;
  Linearisation& linearise(double t, double* u, double dt) override;
  StageMatrix& stage_matrix() override;
  double spectral_radius() const override { return estimator_.spectral_radius(); }
  void tally(double weight) override;
  bool linear_part_leaks() const override { return linear_.leaks(); }
  void tally_linear(double* w, double* scratch) override { linear_.book(w, scratch, ledger_); }

  Span fitted_data() const { return fitted_data_; }
  const Equation& equation() const { return equation_; }
  const Rates& rates() const { return estimator_.rates(); }
  Walls& walls() { return walls_; }
  RightHandSide& terms() { return terms_; }
  // Whether any data change in time.
  bool driven() const;
  // Whether u stays between the least and the largest of its initial and boundary values.
  bool obeys_maximum_principle() const;
  bool hinges_on_small_values() const { return estimator_.hinges_on_small_values(); }
  // The source, the fluxes and the boundary values, each with its points.
  std::vector<TermAtPoints> sites() const;
  Effort effort() const {
    return {terms_.evaluations, linear_.products(), effort_.solves, effort_.factorings};
  }
  // Frees the memory of the solves.
  void release_solves();

 private:
  void fit_sinks();
  bool is_barrier(double level, double side) const;
  double within_step(double t) const { return std::clamp(t, times_.low, times_.high); }

  Mesh& mesh_;
  const Bounds bounds_;
  Span run_, fitted_data_, times_ = Span::everything();
  Equation equation_;
  Probe probe_;
  Walls walls_;
  RightHandSide terms_;
  Effort effort_;
  const SystemParts parts_;
  RateEstimator estimator_{parts_};
  LinearPart linear_{parts_, estimator_};
  BoxLedger ledger_;
  std::optional<ImplicitPart> implicit_;
};

}  // namespace etdweno::detail

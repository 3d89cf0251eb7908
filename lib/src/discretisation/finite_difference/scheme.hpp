// The paper's scheme: A-WENO finite differences for u_t + div f = laplacian g + source on an even
// box. scheme.cpp sets it up and describes it, and scheme_step.cpp takes and corrects its steps.
#pragma once

#include <memory>

#include "discretisation/finite_difference/semi_discrete_system.hpp"
#include "discretisation/scheme.hpp"
#include "grid/active_set.hpp"

namespace etdweno::detail {

class FiniteDifferenceScheme final : public Scheme {
 public:
  FiniteDifferenceScheme(const Problem& problem, const Options& chosen, const Resources& resources);

  std::string_view name() const override { return "finite differences"; }
  SemiDiscreteSystem& system() override { return *system_; }
  Workspace& workspace() override { return work_; }
  FieldTraits traits(int field) const override;
  std::vector<TermAtPoints> terms(int /*field*/) const override { return system_->sites(); }
  Span dirichlet_span(int /*field*/, double t) override {
    return system_->walls().dirichlet_span(t);
  }
  Effort effort() const override { return system_->effort(); }

  void start(const Problem& given, Span run, double* u, FieldHistories& histories) override;
  void resume(const State& state, double t, Span run, double* u,
              const FieldHistories& histories) override;
  void refit(double t, double* u, const FieldHistories& histories) override;
  Span admit(int field, double* values) override;
  void note_changes(const double* before, const double* after) override {
    active_->include_changes(before, after);
  }
  void set_run(Span run) override;
  void find_first_rate(double t, double* u, double* rate, const State* state) override;
  void save(State& state) const override;

  void prepare(Span times, double dt, double* u, const std::vector<Ranges>& ranges) override;
  const Rates& rates(int /*field*/) const override { return system_->rates(); }
  MethodProfile method_profile(int dirk_order) const override;
  void test_instability(double t, double* u) override;
  bool steps_by_papers_rule() const override;
  NewtonTolerance fixed_step_tolerance(const FieldHistory& history, double size,
                                       double dt) const override;

  void take_step(const StepPlan& plan, Span times, Step step,
                 const FieldHistories& histories) override;
  void start_step(const StepPlan& plan, Span times) override;
  std::vector<Flow> take_flows(int field) override;
  StepMeasures measure_step(int field, const StepPlan& plan, const Step& step) override;
  std::optional<std::vector<StepBudget>> keep_mass(const StepPlan& plan, const Step& step,
                                                   const FieldHistories& histories) override;
  FieldMeasures measure_field(int field, double* values, const FieldHistory& history) override;
  Span admissible(int /*field*/) const override { return system_->equation().domain(); }
  void require_inside_domains(int /*field*/, Span values, double slack) const override {
    system_->equation().require_inside_domains(values, slack);
  }

  bool nothing_moves() const override { return active_->nothing_moves(); }
  void release() override;

  Points centres(const double* /*u*/) const override {
    return mesh.layout.centres(mesh.whole().region);
  }
  Measures integrate(const Combination& x) const override {
    return measure(mesh.whole(), x).times(mesh.layout.cell_volume());
  }
  void evaluate_for_results(double t, double* u) override;
  const double* face_fluxes(int /*field*/, int d, double /*t*/, double* /*u*/) override {
    return system_->terms().last_fluxes(d);
  }

 private:
  const Problem& problem() const { return equations[0].problem; }
  double volume() const { return mesh.layout.total_cells() * mesh.layout.cell_volume(); }
  void start_skipping(const double* rate);
  double still_change(const StepPlan& plan) const;
  double mass_defect(const Measures& change, const Inflow& inflow) const;
  void keep_bounds(const StepPlan& plan, const Step& step, StepBudget& budget);

  Span run_;
  std::unique_ptr<SemiDiscreteSystem> system_;
  std::optional<ActiveSet> active_;
  Workspace work_;
  Measures change_{};  // next - u, in the present attempt
};

}  // namespace etdweno::detail

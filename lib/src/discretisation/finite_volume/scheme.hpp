// Finite volumes for storage(u)_t + div f = div(diffusivity grad potential) + source, for 1 to 32
// fields in any medium. scheme_setup.cpp starts it, scheme.cpp describes it, scheme_step.cpp takes
// and measures its steps, and steady_solve.cpp goes straight to a steady state.
#pragma once

#include "discretisation/finite_volume/assembly/inside.hpp"
#include "discretisation/finite_volume/system.hpp"
#include "discretisation/scheme.hpp"

namespace etdweno::detail {

class FiniteVolumeScheme final : public Scheme {
 public:
  FiniteVolumeScheme(const Problem& problem, const Options& chosen, const Resources& resources);

  std::string_view name() const override { return "finite volumes"; }
  FiniteVolumeSystem& system() override { return *system_; }
  Workspace& workspace() override { return work_; }
  FieldTraits traits(int field) const override;
  std::vector<TermAtPoints> terms(int field) const override {
    return system_->fields[field].sites();
  }
  Span dirichlet_span(int field, double t) override {
    return system_->fields[field].dirichlet_span(t);
  }
  Effort effort() const override { return system_->effort; }

  void start(const Problem& given, Span run, double* u, FieldHistories& histories) override;
  void resume(const State& state, double t, Span run, double* u,
              const FieldHistories& histories) override;
  void refit(double t, double* u, const FieldHistories& histories) override;
  Span admit(int field, double* values) override;
  void set_run(Span run) override;
  void find_first_rate(double t, double* u, double* rate, const State* state) override;
  void require_sound_start(double t, double* u, const std::vector<double>& slacks) override;
  void start_elliptic_fields(double now, double* u, FieldHistories& histories) override;
  void check_medium(double t, const double* u, FieldHistories& histories) override;
  void save(State& state) const override;

  void read_fields(double t, const double* u) override { system_->reader.read(t, u); }
  void solve_elliptic_fields(double now, double* u, FieldHistories& histories) override;
  void prepare(Span times, double dt, double* u, const std::vector<Ranges>& ranges) override;
  void prepare_terms(Span times, double dt, double* u, const std::vector<Ranges>& ranges) override;
  const Rates& rates(int field) const override { return system_->fields[field].rates; }
  double capacity(int field) const override { return system_->fields[field].storage->typical(); }
  int dirk_order(double dt, const FieldHistories& histories,
                 const std::vector<double>& tolerances) const override;
  MethodProfile method_profile(int dirk_order) const override;
  void test_instability(double t, double* u) override;
  NewtonTolerance fixed_step_tolerance(const FieldHistory& history, double size,
                                       double dt) const override;
  bool estimates_fixed_steps() const override { return true; }
  double amplified_rounding(int field, const double* u, Span data, double dt) override;
  std::vector<double> passed_on(double dt, const std::vector<double>& amounts) const override {
    return system_->passed_on(dt, amounts);
  }
  double yield_of_reactions(int field, double time,
                            const std::vector<double>& amounts) const override {
    return system_->yield_of_reactions(field, time, amounts);
  }

  void take_step(const StepPlan& plan, Span times, Step step,
                 const FieldHistories& histories) override;
  void start_step(const StepPlan& /*plan*/, Span times) override { system_->start_step(times); }
  const double* prepared_storage() const override { return stored_.data(); }
  std::vector<Flow> take_flows(int field) override;
  StepMeasures measure_step(int field, const StepPlan& plan, const Step& step) override;
  std::optional<std::vector<StepBudget>> keep_mass(const StepPlan& plan, const Step& step,
                                                   const FieldHistories& histories) override;
  FieldMeasures measure_field(int field, double* values, const FieldHistory& history) override;
  void require_inside_domains(int field, Span values, double slack) const override;
  void require_sound_terms(double t, double* u, const std::vector<double>& slacks) override;

  std::vector<MemberNorms> measure_members(const double* u, const double* next, const double* error,
                                           bool implicit) override;
  void keep_member_flows() override { system_->fields[0].ledger.keep_member_sums(); }
  std::vector<std::vector<Flow>> member_flows() override {
    return system_->fields[0].ledger.member_flows();
  }

  std::optional<SteadyState> solve_steady(double t, double* u, double* next,
                                          const NewtonTolerance& tolerance, double least) override;
  void release() override;

  const double* shown(const double* u) override;
  Points centres(const double* u) const override;
  Measures integrate(const Combination& x) const override {
    return detail::integrate(system_->metrics, x);
  }
  const double* volumes() const override { return system_->metrics.volume.data(); }
  void evaluate_for_results(double t, double* u) override;
  const double* face_fluxes(int field, int d, double t, double* u) override;
  std::map<std::string, double> well_values(int field, double t, const double* u) override;

 private:
  // Errors that `work` throws name the field.
  template <class Work>
  void for_each_field(const Work& work) {
    for (FiniteVolumeField& field : system_->fields) for_field(field.name, [&] { work(field); });
  }
  Span span_of(const double* values) const;
  // The storage at u, as of the last `prepare`.
  const double* stored(const double* u) const { return stored_ ? stored_.data() : u; }

  void mask(const FiniteVolumeField& field, double* values, const std::string& what);
  void fit(double t, double* u, const FieldHistories& histories, const State* state);
  bool can_start_elliptic_fields(const Problem& given, double t, double* u);

  double mean_change(int field, const double* u, const double* next) const;
  std::vector<double> krylov_tolerances(const StepPlan& plan, const Step& step);
  bool skips_still_cells(const StepPlan& plan) const;
  void step_where_u_moves(const StepPlan& plan, Step step, const FieldHistory& history);
  void require_within_limits(const StepPlan& plan, const Step& step,
                             const FieldHistories& histories) const;
  void finish_members(const StepPlan& plan, const Step& step, const FieldHistories& histories);
  void require_stable_result(const Step& step);
  bool has_one_steady_state(double t, const double* u);

  Span run_;
  const Stack stack_;
  std::optional<FiniteVolumeSystem> system_;
  Workspace work_;
  Workspace moving_work_{mesh.vectors(), 0, false};  // over the active cells
  Array stored_;                                     // empty if every field is its own storage
  Array shown_;
  Buffer<MemberNorms> member_norms_;
};

}  // namespace etdweno::detail

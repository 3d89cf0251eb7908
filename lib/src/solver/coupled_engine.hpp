// The engine for several fields. coupled_setup.cpp starts it and reports on it,
// coupled_planning.cpp chooses its steps, and coupled_stepping.cpp takes and judges them.
#pragma once

#include <deque>

#include "control/engine.hpp"
#include "coupled/coupled_system.hpp"
#include "solver/field_run.hpp"

namespace etdweno::detail {

class CoupledEngine final : public Engine {
 public:
  // From the initial data, or from a state if one is given.
  CoupledEngine(const Problem& given, const Options& chosen, const Resources& run_on,
                const State* state, const WatchState& watched);

  void step(double limit) override;
  const double* shown() override;
  Errors errors(int field, const Function& exact) override;
  double integral(int field, const Term& integrand, double* values) override;
  std::map<std::string, double> numbers() const override;
  std::vector<int> moving_cells() const override { return {}; }
  void release() override;

  WatchState pass_horizon() override;
  const Rates& rates() const override { return rates_; }
  bool driven() const override;
  bool data_switch_before(double time) const override;
  const Tolerance& tolerance() const override { return runs_[0].policy; }

 private:
  // One try at a step as each field sees it. They differ only in their data and negligible errors.
  using Attempts = std::vector<MediumAttempt>;

  template <class Work>
  void for_each_field(const Work& work) {
    for (FieldRun& run : runs_) for_field(run.field.name, [&] { work(run); });
  }
  FieldArrays arrays(const FieldRun& run) const;

  void take_values(const Problem& given, const State* state);
  void begin(const Problem& given);
  void resume(const State& state);
  void start_watches(const WatchState& watched);
  void publish_statistics();
  std::string describe_spans() const;

  // Returns each field's range, with its boundary values.
  std::vector<Span> prepare(Span times);
  // Brings the elliptic fields up to the instant after now.
  void settle();
  // The first step that suits the rates then, which it leaves in `next_`.
  double look_at_rates();
  double limit_on_unstable_ground(double dt, bool implicit);
  Integrator choose_integrator(double dt) const;
  ImplicitOrder choose_order(double dt) const;
  void inherit_errors(double dt, const std::vector<Span>& data);
  std::vector<double> still_to_come() const;
  Attempts plan(double limit);

  std::vector<double> solve_tolerances(const Attempts& attempts);
  void take(const Attempts& attempts);
  std::string find_overshoot(const Attempts& attempts);
  bool try_step(const Attempts& attempts);
  void accept(const Attempts& attempts, const std::vector<Conserved>& kept,
              const std::vector<double>& moved);

  CoupledSystem system_;
  Workspace work_, field_work_;  // over all fields, and over one
  std::deque<FieldRun> runs_;
  Array next_, error_, level_error_, stored_;
  Rates rates_;  // the fastest of each kind
};

}  // namespace etdweno::detail

// The engine for real media. medium_setup.cpp starts it, medium_stepping.cpp advances it, and
// medium_leap.cpp goes straight to a steady state.
#pragma once

#include "control/engine.hpp"
#include "control/medium_policy.hpp"
#include "control/schedule.hpp"
#include "medium_time/conservation.hpp"
#include "solver/medium_checks.hpp"

namespace etdweno::detail {

class MediumEngine final : public Engine {
 public:
  // From the initial data, or from a state if one is given.
  MediumEngine(const Problem& given, const Options& chosen, const Resources& run_on,
               const State* state, const WatchState& watched);

  void step(double limit) override;
  const double* shown() override;
  Errors errors(const Function& exact) override;
  std::vector<int> moving_cells() const override { return {}; }
  void release() override;

  const Rates& rates() const override { return system_.rates(); }
  bool driven() const override { return system_.driven(); }
  bool data_switch_before(double time) const override { return schedule_.switches_before(time); }
  const Tolerance& tolerance() const override { return policy_; }

 private:
  void take_values(const Problem& given, const State* state);
  void begin_history();
  // Prepares the system for the instant after now, and returns the first step that suits its rate.
  double look_at_rate();
  Span span_of(const double* values) const;
  SolutionNorms measure_norms(const double* values, double previous_mean);
  void publish_statistics();

  Span data_span(Span times);
  double rounding_of_levels(Span data);
  MediumAttempt plan(double limit);
  Step step_of(const MediumAttempt& attempt) const;
  void take_where_u_moves(Integrator scheme, const Step& step);
  void take(const MediumAttempt& attempt);
  double mean_change();
  double error_ratio(const MediumAttempt& attempt, double moved);
  bool overshoots(const MediumAttempt& attempt, Span after) const;
  bool try_step(const MediumAttempt& attempt);
  bool reject(const MediumAttempt& attempt, double ratio, const std::string& cause);
  void accept(const Conserved& kept, double end, Span data);

  bool has_one_steady_state();
  bool leap();

  MediumSystem system_;
  Workspace work_;
  Workspace moving_work_{mesh.vectors(), 0, false};  // over the active cells
  Schedule schedule_;
  MediumPolicy policy_;
  MediumChecks checks_{*this, system_, work_};
  Field next_, error_, level_error_, stored_;
  std::string last_rejection_;
  bool may_leap_ = true;
};

}  // namespace etdweno::detail

// The engine for real media. medium_setup.cpp starts it, medium_stepping.cpp advances it, and
// medium_leap.cpp goes straight to a steady state.
#pragma once

#include "control/engine.hpp"
#include "control/schedule.hpp"
#include "medium_control/field_judge.hpp"
#include "medium_time/conservation.hpp"
#include "medium_time/storage_step.hpp"
#include "solver/medium_checks.hpp"

namespace etdweno::detail {

class MediumEngine final : public Engine {
 public:
  // From the initial data, or from a state if one is given.
  MediumEngine(const Problem& given, const Options& chosen, const Resources& run_on,
               const State* state, const WatchState& watched);

  void step(double limit) override;
  const double* shown() override;
  Errors errors(int field, const Function& exact) override;
  double integral(int field, const Term& integrand, double* values) override;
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
  FieldArrays arrays() const {
    return {u.data(), next_.data(), error_.data(), level_error_.data(), stored_.data()};
  }
  void publish_statistics();

  MediumAttempt plan(double limit);

  void take_where_u_moves(Integrator scheme, Step step);
  void take(const MediumAttempt& attempt);

  bool try_step(const MediumAttempt& attempt);

  void accept(const Conserved& kept, double end, Span data);

  bool has_one_steady_state();
  bool leap();

  MediumSystem system_;
  Workspace work_;
  Workspace moving_work_{mesh.vectors(), 0, false};  // over the active cells
  Schedule schedule_;
  MediumPolicy policy_;
  FieldJudge judge_{system_, policy_, history, problem.bounds, work_};
  MediumChecks checks_{system_, problem, history, work_};
  Array next_, error_, level_error_, stored_;

  bool may_leap_ = true;
};

}  // namespace etdweno::detail

// The engine for the paper's equation on an even box. box_setup.cpp starts it, and box_stepping.cpp
// advances it.
#pragma once

#include "control/mass_keeper.hpp"
#include "control/self_checks.hpp"

namespace etdweno::detail {

class BoxEngine final : public RunState {
 public:
  // From the initial data, or from a state if one is given.
  BoxEngine(const Problem& given, const Options& chosen, const Resources& run_on,
            const State* state, const WatchState& watched);

  void step(double limit) override;
  Errors errors(int field, const Function& exact) override;
  double integral(int field, const Term& integrand, double* values) override;
  std::vector<int> moving_cells() const override { return active.moving().ends(); }
  void release() override;
  bool data_switch_before(double time) const override { return planner_.data_switch_before(time); }

 private:
  void measure_start();
  void evaluate_everywhere();
  void start_skipping();

  // The error over the allowed one, if the step was accepted.
  std::optional<double> try_step(const Attempt& attempt);
  std::nullopt_t reject(const Attempt& attempt, double ratio, const std::string& cause);
  void accept(const Attempt& attempt, const SolutionNorms& after, const Inflow& inflow);
  void publish_statistics();

  Race race_{*this};
  Planner planner_{*this, race_};
  MassKeeper keeper_{*this};
  SelfChecks checks_{*this, planner_};
  std::string last_rejection_;
  Effort counted_;
};

}  // namespace etdweno::detail

// A Solver's inside. solver.cpp is its interface, setup.cpp starts it and stepping.cpp advances it.
#pragma once

#include "solver/mass_keeper.hpp"
#include "solver/self_checks.hpp"

namespace etdweno {

class Solver::Implementation : public detail::RunState {
 public:
  // From the initial data, or from a state if one is given.
  Implementation(const Problem& given, const Options& chosen, const Resources& run_on,
                 const State* state);

  void step(double limit);

 private:
  void start_history();
  void evaluate_everywhere();
  void start_skipping();

  bool try_step(const detail::Attempt& attempt);
  bool reject(const detail::Attempt& attempt, double ratio, const std::string& cause);
  void accept(const detail::Attempt& attempt, const detail::SolutionNorms& after,
              const detail::Inflow& inflow);
  void publish_statistics();

  detail::Planner planner_{*this};
  detail::MassKeeper keeper_{*this};
  detail::SelfChecks checks_{*this, planner_};
  std::string last_rejection_;
  std::int64_t counted_evaluations_ = 0, counted_products_ = 0;
};

}  // namespace etdweno

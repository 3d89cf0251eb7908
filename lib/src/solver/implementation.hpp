// A Solver's inside. solver.cpp is its interface, setup.cpp starts it and stepping.cpp advances it.
#pragma once

#include "control/mass_keeper.hpp"
#include "control/self_checks.hpp"
#include "control/steady_watch.hpp"

namespace etdweno {

class Solver::Implementation : public detail::RunState {
 public:
  // From the initial data, or from a state if one is given.
  static std::unique_ptr<Implementation> make(const Problem& given, const Options& chosen,
                                              const Resources& run_on, const State* state);
  Implementation(const Problem& given, const Options& chosen, const Resources& run_on,
                 const State* state, const detail::WatchState& watch);

  // `limit` lies after the present time.
  void step(double limit);
  // The problem with the end that was asked for.
  Problem posed() const;
  // For a run until u is steady that stands at its horizon: the same run, up to the next.
  std::unique_ptr<Implementation> extended(const State& state);

 private:
  void start_history();
  void evaluate_everywhere();
  void start_skipping();

  // The error over the allowed one, if the step was accepted.
  std::optional<double> try_step(const detail::Attempt& attempt);
  std::nullopt_t reject(const detail::Attempt& attempt, double ratio, const std::string& cause);
  void accept(const detail::Attempt& attempt, const detail::SolutionNorms& after,
              const detail::Inflow& inflow);
  void publish_statistics();

  detail::Race race_{*this};
  detail::Planner planner_{*this, race_};
  detail::MassKeeper keeper_{*this};
  detail::SelfChecks checks_{*this, planner_};
  detail::SteadyWatch watch_{*this, planner_};
  std::string last_rejection_;
  detail::Effort counted_;
};

}  // namespace etdweno

// The parts of a Solver. solver.cpp is its interface, setup.cpp starts it, stepping.cpp advances
// it.
#pragma once

#include <optional>

#include "grid/active_set.hpp"
#include "solver/step_policy.hpp"
#include "time/stepper.hpp"

namespace etdweno {

class Solver::Implementation {
 public:
  // From the initial data, or from a state if one is given.
  Implementation(const Problem& given, const Options& chosen, const Resources& run_on,
                 const State* state);

  void step(double limit);

  Problem problem;  // without its initial values
  const Options options;
  const Resources resources;
  const detail::Execution execution;
  detail::Mesh mesh;
  detail::Discretisation system;
  detail::ActiveSet active;
  detail::Workspace work;
  detail::History history;
  detail::StepPolicy policy;
  detail::Field u, next, error;

 private:
  struct Attempt {
    Integrator scheme;
    double size;
    bool lands;
    detail::Span data;  // u and the boundary values
    double solve_tolerance;
    double estimate_weight;
  };

  void load(const std::vector<double>& values);
  void start_history();
  void evaluate_everywhere();
  void start_skipping();
  std::string first_non_finite(const double* field);

  detail::Span data_span(double dt);
  Attempt plan(double limit);
  bool try_step(const Attempt& attempt, double limit);
  double error_ratio(const Attempt& attempt, const detail::Measures& change);
  void restore_mass(const detail::Measures& change, const detail::Inflow& inflow, double explicable,
                    const Bounds& bounds);
  void check_stability(const Attempt& attempt, const detail::Survey& after);
  void accept(const Attempt& attempt, const detail::Survey& after, const detail::Inflow& inflow);
  void publish_statistics();
  [[noreturn]] void fail(const Attempt& attempt, const std::string& cause) const;

  std::int64_t counted_evaluations_ = 0, counted_products_ = 0;
};

}  // namespace etdweno

// The parts of a Solver. solver.cpp is its interface, setup.cpp starts it, planning.cpp chooses a
// step, stepping.cpp takes it, and self_checks.cpp looks for what may have gone wrong.
#pragma once

#include <optional>

#include "grid/active_set.hpp"
#include "solver/schedule.hpp"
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
  detail::Schedule schedule;
  detail::Field u, next, error;

 private:
  struct Attempt {
    Integrator scheme;
    double size;
    double end;  // the limit or a switch if it lands on one
    bool lands, switches;
    detail::Rates rates;
    detail::Span data;  // u and the boundary values
    double solve_tolerance;
    double estimate_weight;
    double negligible;  // a mean error that is allowed whatever the size of u
  };

  void load(const std::vector<double>& values);
  void start_history();
  void evaluate_everywhere();
  void start_skipping();
  std::string first_non_finite(const double* field);

  detail::Span data_span(detail::Span times);
  detail::Rates prepare(double dt, detail::Span data);
  void start_afresh();
  detail::Schedule::Ahead look_ahead(double limit);
  double negligible_error(double dt, double limit, const detail::Rates& rates) const;
  Attempt plan(double limit);

  bool try_step(const Attempt& attempt);
  bool reject(const Attempt& attempt, double ratio, const std::string& cause);
  double error_ratio(const Attempt& attempt, const detail::Measures& change);
  void keep_bounds(const Attempt& attempt, detail::Inflow& inflow);
  void accept(const Attempt& attempt, const detail::Survey& after, const detail::Inflow& inflow);
  void publish_statistics();

  double mass_defect(const detail::Measures& change, const detail::Inflow& inflow) const;
  double rounding_of(const Attempt& attempt) const;
  void check_stability(const Attempt& attempt, const detail::Survey& after);
  void check_domains(const Attempt& attempt, detail::Span after) const;
  void check_start();
  void check_resolution();
  void check_step(const Attempt& attempt, const detail::Inflow& inflow);
  [[noreturn]] void fail(const Attempt& attempt, const std::string& cause) const;

  std::string last_rejection_;
  std::int64_t counted_evaluations_ = 0, counted_products_ = 0;
};

}  // namespace etdweno

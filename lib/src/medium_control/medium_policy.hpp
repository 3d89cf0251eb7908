// Which integrator a step in a medium takes, how long it may be, and how closely it solves.
#pragma once

#include "control/tolerance.hpp"
#include "medium_time/newton_gauge.hpp"
#include "medium_time/storage_stages.hpp"

namespace etdweno::detail {

// One try at a step, as it was planned.
struct MediumAttempt {
  Integrator scheme;
  ImplicitOrder order;  // if the scheme is esdirk
  double size, end;
  bool lands, switches;   // on the limit or a switch; on a switch
  Span data;              // u and the boundary values
  double negligible;      // a mean error that is allowed whatever the size of u
  bool stubborn = false;  // shorter steps have not helped

  bool implicit() const { return scheme == Integrator::esdirk; }
  int order_of_estimate() const;
};

class MediumPolicy : public Tolerance {
 public:
  MediumPolicy(const Problem& problem, const Options& options, const MediumField& field,
               const History& history);

  bool adaptive() const { return !fixed_step_; }
  double wanted_step() const;
  // The rest are for a field that has been prepared.
  Integrator integrator(double dt, double unstable) const;
  ImplicitOrder implicit_order(double dt) const;
  double stable_step(Integrator scheme) const;
  // For Krylov solves too.
  NewtonGoal newton_goal(const MediumAttempt& attempt) const;
  // Each cell's allowed error is this part of |u|, if it is not zero.
  double relative_tolerance() const;

 private:
  const MediumField& field_;
  std::optional<double> fixed_step_;
};

}  // namespace etdweno::detail

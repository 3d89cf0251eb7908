// Stiffness switching: whether `auto` takes DIRK steps or explicit ones. It compares what each
// would cost per unit of time, from counts and never from clocks, so that runs repeat exactly.
//
// The cost of explicit steps follows from their stiffness. That of DIRK steps depends on how
// Newton's method fares and how long they get, so a switch to them starts as a trial. After a
// trial that fails the next one waits, so trials stay a small part of the work.
#pragma once

#include <functional>

#include "stepping/controller.hpp"

namespace etdweno::detail {

// The cost of an accepted step over the predicted one, as a moving average over recent attempts.
struct CostExcess {
  double work = 0, steps = 0;

  void add(double cost_over_predicted, bool accepted);
  // One step as predicted is the prior, so that a few failures do not make it infinite.
  double value() const { return (work + 1) / (steps + 1); }
};

// Costs are in the scheme's unit. All members are doubles, as a checkpoint holds them.
struct SelectorState {
  double implicit = 0;        // 1 or 0
  double trial_attempts = 0;  // zero unless DIRK steps are on trial
  // Of the explicit steps that a trial interrupted: their cost per unit of time, and their length.
  double explicit_rate = 0, explicit_step = 0;
  CostExcess of_explicit, of_dirk;
  double dirk_gain = 0;  // their length over that of the explicit steps, as the last trial found it
  double spent = 0, wait = 0;  // since the last switch, and before the next may come
  double accurate_step = 0;    // that the last error estimate would allow, if stability did
};

// What a step is predicted to cost.
struct CostOutlook {
  double wanted;                // the step that the controller proposes
  double room;                  // the longest that outputs, data and `max_step` allow
  double remaining;             // of the run
  double last;                  // the last step
  double stable;                // the longest explicit step
  double dirk_cost, dirk_gain;  // see MethodProfile
  bool krylov;  // the explicit steps are exponential, so smooth data may cost far less than
                // predicted
  std::function<double(double dt)> explicit_rate;
};

class MethodSelector {
 public:
  MethodSelector(SelectorState& state, Controller& controller)
      : state_(state), controller_(controller) {}

  // Before the first attempt of a run that is expected to take steps of about this length.
  void start(const CostOutlook& outlook, double usual_step);
  // Before the first step: takes DIRK steps for some time, whatever they cost.
  void start_with_dirk(const CostOutlook& outlook);
  // Before an attempt. True for a DIRK step.
  bool choose(const CostOutlook& outlook);
  // Ends the DIRK steps as a lost trial, because they have turned out not to be possible.
  void give_up(double dirk_cost);
  // After an attempt of this length.
  void record(bool implicit, double cost, double predicted, double step, bool accepted);
  // After an accepted step, with the ratio and the order of its error estimate.
  void record_accuracy(double step, double error_ratio, int order);

 private:
  double explicit_rate(const CostOutlook& outlook, double dt) const;
  bool is_worth_a_trial(const CostOutlook& outlook) const;
  void end_trial(bool won);

  SelectorState& state_;
  Controller& controller_;
};

}  // namespace etdweno::detail

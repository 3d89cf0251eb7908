// Everything besides u that one step hands to the next. A checkpoint stores it by name.
#pragma once

#include <cfloat>
#include <etdweno/solver.hpp>

#include "discretisation/solution_norms.hpp"
#include "discretisation/warnings.hpp"
#include "stepping/controller.hpp"

namespace etdweno::detail {

// See race.hpp. Costs are in Krylov products.
struct RaceState {
  double implicit = 0;                    // 1 or 0
  double trial_steps = 0;                 // zero unless the present kind is on trial
  double work = 0, time = 0;              // of the recent steps
  double rival_rate = 0, rival_step = 0;  // of the kind that a trial interrupted
  double spent = 0, patience = 0;         // since the last trial, and before the next
};

// See steady_watch.hpp. A distance is the sum of the steps' mean changes.
struct WatchState {
  // The time since the start at which u is next judged; zero in a run with an end.
  double horizon = 0;
  double last_horizon = 0, crossing_time = 0;
  double distance = 0, last_distance = 0, last_length = 0;  // since the last horizon, and before it
  double whole_distance = 0;
  double steps_at_horizon = 0, mean_at_horizon = 0, variation_at_horizon = 0, width_at_horizon = 0;
  double widening = 0;      // horizons in a row at which the range of u had grown
  double growing = 0;       // horizons in a row at which the distance had not fallen
  double resting_from = 0;  // since the start
  double resting_distance = 0, resting_steps = 0;  // since then
  double resting_mean = 0, resting_variation = 0;
  double steady = 0;  // 1 or 0
};

struct History {
  double time = 0;
  Statistics statistics;
  Controller controller;
  SolutionNorms now;
  Span before;        // u before the last step
  Span initial_data;  // with the boundary values; the terms' domains are found around it
  Span all_data;      // the initial data and every boundary value so far
  Span ever;          // u and the boundary values so far
  double largest_variation = 0;
  double smooth_variation = 0;    // at the last step that was no sawtooth
  int margin = 0;                 // of the active set; zero if all cells are active
  double last_switch = -DBL_MAX;  // or break, or the start
  double shortest_pulse = 0;      // of a lambda; zero if it has had none
  double mass_rounding = 0;       // as much of the budget's remainder as rounding explains
  double damping = 1;             // the last implicit step's error over what counted of it
  RaceState race;
  WatchState watch;
  Warnings warnings;

  // The names are part of the checkpoint format: add to them, and never rename one.
  template <class Self, class Visit>
  static void for_each_number(Self& self, const Visit& visit) {
    visit("time", self.time);
    visit("steps", self.statistics.steps);
    visit("rejected_steps", self.statistics.rejected_steps);
    visit("rhs_evaluations", self.statistics.rhs_evaluations);
    visit("operator_applications", self.statistics.operator_applications);
    visit("last_step", self.statistics.last_step);
    visit("integrator", self.statistics.integrator);
    visit("mass_initial", self.statistics.mass.initial);
    visit("mass_boundaries", self.statistics.mass.boundaries);
    visit("mass_sources", self.statistics.mass.sources);
    visit("proposed_step", self.controller.proposed);
    visit("step_growth", self.controller.growth);
    visit("mean", self.now.mean);
    visit("variation", self.now.variation);
    visit("roughness", self.now.roughness);
    visit("largest_variation", self.largest_variation);
    visit("smooth_variation", self.smooth_variation);
    visit("margin", self.margin);
    const auto visit_span = [&](const std::string& name, auto& span) {
      visit(name + "_low", span.low);
      visit(name + "_high", span.high);
    };
    visit_span("now", self.now.span);
    visit_span("before", self.before);
    visit_span("initial_data", self.initial_data);
    visit_span("all_data", self.all_data);
    visit_span("ever", self.ever);
  }

  // Those that a state may lack, because release 3ac2645 did not write them.
  template <class Self, class Visit>
  static void for_each_optional_number(Self& self, const Visit& visit) {
    visit("mass_repaired", self.statistics.mass.repaired);
    visit("mass_rounding", self.mass_rounding);
    visit("last_switch", self.last_switch);
    visit("shortest_pulse", self.shortest_pulse);
    visit("damping", self.damping);
    visit("race_implicit", self.race.implicit);
    visit("race_trial_steps", self.race.trial_steps);
    visit("race_work", self.race.work);
    visit("race_time", self.race.time);
    visit("race_rival_rate", self.race.rival_rate);
    visit("race_rival_step", self.race.rival_step);
    visit("race_spent", self.race.spent);
    visit("race_patience", self.race.patience);
    visit("watch_horizon", self.watch.horizon);
    visit("watch_last_horizon", self.watch.last_horizon);
    visit("watch_crossing_time", self.watch.crossing_time);
    visit("watch_distance", self.watch.distance);
    visit("watch_last_distance", self.watch.last_distance);
    visit("watch_last_length", self.watch.last_length);
    visit("watch_steps_at_horizon", self.watch.steps_at_horizon);
    visit("watch_whole_distance", self.watch.whole_distance);
    visit("watch_mean_at_horizon", self.watch.mean_at_horizon);
    visit("watch_variation_at_horizon", self.watch.variation_at_horizon);
    visit("watch_width_at_horizon", self.watch.width_at_horizon);
    visit("watch_widening", self.watch.widening);
    visit("watch_growing", self.watch.growing);
    visit("watch_resting_from", self.watch.resting_from);
    visit("watch_resting_distance", self.watch.resting_distance);
    visit("watch_resting_steps", self.watch.resting_steps);
    visit("watch_resting_mean", self.watch.resting_mean);
    visit("watch_resting_variation", self.watch.resting_variation);
    visit("watch_steady", self.watch.steady);
    visit("solves", self.statistics.solves);
  }

  std::map<std::string, double> to_numbers() const;
  // Throws InputError if a number is missing or absurd.
  static History from_numbers(const std::map<std::string, double>& numbers);
};

}  // namespace etdweno::detail

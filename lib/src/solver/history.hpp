// Everything besides u that one step hands to the next. A checkpoint stores it by name.
#pragma once

#include <cfloat>
#include <etdweno/solver.hpp>

#include "solver/doubts.hpp"
#include "solver/solution_norms.hpp"
#include "time/controller.hpp"

namespace etdweno::detail {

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
  Doubts doubts;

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
  }

  std::map<std::string, double> to_numbers() const;
  // Throws InputError if a number is missing or absurd.
  static History from_numbers(const std::map<std::string, double>& numbers);
};

}  // namespace etdweno::detail

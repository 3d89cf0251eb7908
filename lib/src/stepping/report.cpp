// What users are told of a run so far.
#include <algorithm>
#include <set>

#include "discretisation/flows/flow_names.hpp"
#include "portable/text.hpp"
#include "stepping/run_state.hpp"

namespace etdweno::detail {
namespace {

// Adds a warning for each table that the run has read beyond its range.
void warn_of_tables(const Problem& problem, Span ever, double time,
                    std::vector<std::string>& warnings) {
  Box box{ever, {{{0, 0}, {0, 0}, {0, 0}}}, {problem.start, time}};
  const int dimension = static_cast<int>(problem.grid.cells.size());
  for (int d = 0; d < dimension; ++d)
    box.position[d] = {problem.grid.centre(d, 0),
                       problem.grid.centre(d, problem.grid.cells[d] - 1)};
  const auto check = [&](const Function& function, const Box& within) {
    if (!function || function.law()->enclosure() == nullptr) return;
    for (std::string& warning : function.law()->enclosure()->overruns(within)) {
      if (std::count(warnings.begin(), warnings.end(), warning) == 0)
        warnings.push_back(std::move(warning));
    }
  };
  const auto check_side = [&](const Boundary& side, const Box& within) {
    check(side.value, within);
    for (const Boundary::Part& part : side.parts) check(part.value, within);
  };
  for (const auto* list :
       {&problem.g, &problem.diffusivity, &problem.cross_diffusivity, &problem.flux}) {
    for (const Function& function : *list) check(function, box);
  }
  std::set<const Law*> rates;  // thousands of wells may share one
  for (const Well& well : problem.wells) {
    if (rates.insert(well.rate.law().get()).second) check(well.rate, box);
  }
  for (const Function* function :
       {&problem.source, &problem.storage, &problem.capacity, &problem.potential})
    check(*function, box);
  check(problem.initial, {box.u, box.position, {problem.start, problem.start}});
  check_side(problem.boundary.rim, box);
  for (int d = 0; d < dimension; ++d) {
    Box side = box;
    side.position[d] = {problem.grid.lower[d], problem.grid.lower[d]};
    check_side(problem.boundary.lower[d], side);
    side.position[d] = {problem.grid.upper[d], problem.grid.upper[d]};
    check_side(problem.boundary.upper[d], side);
  }
}

// Adds one field's flows to a Statistics or a FieldStatistics.
template <class Target>
void add_flows(const FieldHistory& field, Target& target) {
  for (const auto& [name, amount] : field.flows) target.flows[name] += amount;
  for (const auto& [name, amount] : field.withheld) target.withheld[name] += amount;
  target.flows[external_flow] += field.mass.external;
}

// Takes over the entries of an earlier report as zeros, because thousands of wells would be slow to
// list anew at every step. If there are none, it lists the names.
template <class Target>
void start_flows(const Scheme& scheme, int first, int end, Target* earlier, Target& target) {
  if (earlier != nullptr && !earlier->flows.empty()) {
    target.flows = std::move(earlier->flows);
    target.withheld = std::move(earlier->withheld);
    for (auto* amounts : {&target.flows, &target.withheld}) {
      for (auto& entry : *amounts) entry.second = 0;
    }
    return;
  }
  for (int n = first; n < end; ++n) {
    for (const std::string& name : scheme.equations[n].flows)
      target.flows[name] = target.withheld[name] = 0;
  }
}

}  // namespace

Statistics statistics_of(const Scheme& scheme, const RunState& state, Statistics earlier,
                         bool with_warnings) {
  Statistics all;
  start_flows(scheme, 0, scheme.fields(), &earlier, all);
  all.steps = state.steps;
  all.rejected_steps = state.rejected_steps;
  all.rhs_evaluations = state.evaluations;
  all.operator_applications = state.products;
  all.solves = state.solves;
  all.newton_iterations = state.newton_iterations;
  all.hand_overs = state.hand_overs;
  all.last_step = state.last_step;
  all.integrator = state.integrator;
  all.scheme = scheme.name();
  std::int64_t unrecorded = state.rejected_steps;  // a state from an earlier release has no causes
  for (int n = 0; n < StepFailure::cause_count; ++n) {
    if (state.rejected_by.at(n) > 0)
      all.rejected_by[name_of(static_cast<StepFailure::Cause>(n))] = state.rejected_by.at(n);
    unrecorded -= state.rejected_by.at(n);
  }
  if (unrecorded > 0) all.rejected_by["unrecorded"] = unrecorded;

  Span values;
  bool steady = true;
  double resting_from = 0;
  for (int n = 0; n < scheme.fields(); ++n) {
    const std::string& name = scheme.equations[n].name;
    const Problem& problem = scheme.equations[n].problem;
    const FieldHistory& field = state.fields[n];
    values = values.with(field.now.span);
    for (double MassBudget::*entry :
         {&MassBudget::initial, &MassBudget::boundaries, &MassBudget::sources, &MassBudget::current,
          &MassBudget::repaired, &MassBudget::adjusted, &MassBudget::external})
      all.mass.*entry += field.mass.*entry;
    add_flows(field, all);
    if (!name.empty()) {
      all.fields.push_back({name, field.now.span.low, field.now.span.high, field.mass});
      start_flows(scheme, n, n + 1, earlier.fields.empty() ? nullptr : &earlier.fields[n],
                  all.fields[n]);
      add_flows(field, all.fields[n]);
    }
    std::vector<std::string> warnings = field.warnings.texts();
    if (with_warnings) warn_of_tables(problem, field.ever, state.time, warnings);
    for (const std::string& warning : warnings) all.warnings.push_back(about(name, warning));
    steady = steady && state.watches[n].steady != 0;
    resting_from = std::max(resting_from, state.watches[n].resting_from);
  }
  all.min = values.low;
  all.max = values.high;
  if (steady) all.steady_from = scheme.equations[0].problem.start + resting_from;
  return all;
}

std::string describe_spans(const Scheme& scheme, const RunState& state) {
  std::string text;
  for (int n = 0; n < scheme.fields(); ++n) {
    const std::string& name = scheme.equations[n].name;
    text += (n == 0 ? "" : ", ") + (name.empty() ? "u" : name) + " spans " +
            to_text(state.fields[n].now.span);
  }
  return text;
}

}  // namespace etdweno::detail

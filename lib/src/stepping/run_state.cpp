#include "stepping/run_state.hpp"

#include <cmath>
#include <etdweno/error.hpp>
#include <type_traits>

#include "discretisation/flows/flow_names.hpp"

namespace etdweno::detail {
namespace {

// Release 3ac2645 wrote only the required numbers. Any other that a state lacks keeps its default.
enum class Presence { required, optional };

// The names below are part of the checkpoint format: add to them, and never rename one.
template <class Run, class Visit>
void for_each_number_of_run(Run& run, const Visit& visit) {
  const auto required = [&](const std::string& name, auto& member) {
    visit(name, member, Presence::required);
  };
  const auto optional = [&](const std::string& name, auto& member) {
    visit(name, member, Presence::optional);
  };
  required("time", run.time);
  required("steps", run.steps);
  required("rejected_steps", run.rejected_steps);
  required("rhs_evaluations", run.evaluations);
  required("operator_applications", run.products);
  required("last_step", run.last_step);
  required("integrator", run.integrator);
  required("proposed_step", run.controller.proposed);
  required("step_growth", run.controller.growth);
  optional("time_remainder", run.time_remainder);
  optional("last_switch", run.last_switch);
  optional("hand_overs", run.hand_overs);
  optional("solves", run.solves);
  optional("newton_iterations", run.newton_iterations);
  for (int n = 0; n < StepFailure::cause_count; ++n)
    optional(std::string("rejected_by_") + name_of(static_cast<StepFailure::Cause>(n)),
             run.rejected_by.at(n));
  optional("race_implicit", run.selector.implicit);
  optional("selector_trial_attempts", run.selector.trial_attempts);
  optional("selector_explicit_rate", run.selector.explicit_rate);
  optional("selector_explicit_step", run.selector.explicit_step);
  optional("selector_explicit_work", run.selector.of_explicit.work);
  optional("selector_explicit_count", run.selector.of_explicit.steps);
  optional("selector_dirk_work", run.selector.of_dirk.work);
  optional("selector_dirk_count", run.selector.of_dirk.steps);
  optional("selector_dirk_gain", run.selector.dirk_gain);
  optional("selector_spent", run.selector.spent);
  optional("selector_wait", run.selector.wait);
  optional("selector_accurate_step", run.selector.accurate_step);
}

template <class History, class Watch, class Visit>
void for_each_number_of_field(const std::string& prefix, History& field, Watch& watch,
                              const Visit& visit) {
  const auto required = [&](const std::string& name, auto& member) {
    visit(prefix + name, member, Presence::required);
  };
  const auto optional = [&](const std::string& name, auto& member) {
    visit(prefix + name, member, Presence::optional);
  };
  const auto span = [&](const std::string& name, auto& member) {
    required(name + "_low", member.low);
    required(name + "_high", member.high);
  };
  required("mass_initial", field.mass.initial);
  required("mass_boundaries", field.mass.boundaries);
  required("mass_sources", field.mass.sources);
  required("mean", field.now.mean);
  required("variation", field.now.variation);
  required("roughness", field.now.roughness);
  required("largest_variation", field.largest_variation);
  required("smooth_variation", field.smooth_variation);
  span("now", field.now.span);
  span("before", field.before);
  span("initial_data", field.initial_data);
  span("all_data", field.all_data);
  span("ever", field.ever);
  optional("mass_repaired", field.mass.repaired);
  optional("mass_adjusted", field.mass.adjusted);
  optional("mass_external", field.mass.external);
  optional("mass_rounding", field.mass_rounding);
  optional("shortest_pulse", field.shortest_pulse);
  optional("watch_horizon", watch.horizon);
  optional("watch_last_horizon", watch.last_horizon);
  optional("watch_crossing_time", watch.crossing_time);
  optional("watch_distance", watch.distance);
  optional("watch_last_distance", watch.last_distance);
  optional("watch_last_length", watch.last_length);
  optional("watch_steps_at_horizon", watch.steps_at_horizon);
  optional("watch_whole_distance", watch.whole_distance);
  optional("watch_mean_at_horizon", watch.mean_at_horizon);
  optional("watch_variation_at_horizon", watch.variation_at_horizon);
  optional("watch_width_at_horizon", watch.width_at_horizon);
  optional("watch_widening", watch.widening);
  optional("watch_growing", watch.growing);
  optional("watch_resting_from", watch.resting_from);
  optional("watch_resting_distance", watch.resting_distance);
  optional("watch_resting_steps", watch.resting_steps);
  optional("watch_resting_mean", watch.resting_mean);
  optional("watch_resting_variation", watch.resting_variation);
  optional("watch_steady", watch.steady);
}

void save_flows(const std::string& prefix, const FieldHistory& field,
                std::map<std::string, double>& numbers) {
  for (const auto& [name, amount] : field.flows) numbers[(prefix + "flow_").append(name)] = amount;
  for (const auto& [name, amount] : field.withheld)
    numbers[(prefix + "withheld_").append(name)] = amount;
}

// The releases booked all sides together, and had one source.
void load_flows(const std::string& prefix, const std::map<std::string, double>& numbers,
                FieldHistory& field) {
  const auto load = [&](const std::string& start, std::map<std::string, double>& amounts) {
    for (auto entry = numbers.lower_bound(start);
         entry != numbers.end() && entry->first.rfind(start, 0) == 0; ++entry) {
      if (!std::isfinite(entry->second))
        throw InputError("the state's number '" + entry->first + "' is out of range");
      amounts[entry->first.substr(start.size())] = entry->second;
    }
  };
  load(prefix + "flow_", field.flows);
  load(prefix + "withheld_", field.withheld);
  if (!field.flows.empty()) return;
  if (field.mass.boundaries != 0) field.flows[unrecorded_flow] = field.mass.boundaries;
  if (field.mass.sources != 0) field.flows["source"] = field.mass.sources;
}

}  // namespace

const char* name_of(StepFailure::Cause cause) {
  constexpr std::array<const char*, StepFailure::cause_count> names{
      "error_test", "newton", "krylov", "not_finite", "stability", "overshoot", "mass_budget"};
  return names.at(static_cast<std::size_t>(cause));
}

std::map<std::string, double> RunState::to_numbers(
    const std::vector<FieldProblem>& equations) const {
  std::map<std::string, double> numbers;
  const auto save = [&](const std::string& name, auto value, Presence /*presence*/) {
    numbers[name] = static_cast<double>(value);
  };
  for_each_number_of_run(*this, save);
  for (std::size_t n = 0; n < equations.size(); ++n) {
    const std::string prefix = state_prefix(equations[n], static_cast<int>(n));
    for_each_number_of_field(prefix, fields[n], watches[n], save);
    fields[n].warnings.save(prefix, numbers);
    save_flows(prefix, fields[n], numbers);
  }
  return numbers;
}

RunState RunState::from_numbers(const std::map<std::string, double>& numbers,
                                const std::vector<FieldProblem>& equations) {
  const auto load = [&](const std::string& name, auto& member, Presence presence) {
    using Member = std::decay_t<decltype(member)>;
    const auto found = numbers.find(name);
    if (found == numbers.end() && presence == Presence::optional) return;
    if (found == numbers.end()) throw InputError("the state lacks the number '" + name + "'");
    const double value = found->second;
    const double most = std::is_enum_v<Member> ? integrator_count - 1.0 : 1e18;
    if (std::is_same_v<Member, double> ? !std::isfinite(value) : !(value >= 0 && value <= most))
      throw InputError("the state's number '" + name + "' is out of range");
    using Number = std::conditional_t<std::is_enum_v<Member>, int, Member>;
    member = static_cast<Member>(static_cast<Number>(value));
  };
  RunState run;
  for_each_number_of_run(run, load);
  for (std::size_t n = 0; n < equations.size(); ++n) {
    const std::string prefix = state_prefix(equations[n], static_cast<int>(n));
    for_each_number_of_field(prefix, run.fields.emplace_back(), run.watches.emplace_back(), load);
    run.fields[n].warnings.load(prefix, numbers);
    load_flows(prefix, numbers, run.fields[n]);
  }
  return run;
}

}  // namespace etdweno::detail

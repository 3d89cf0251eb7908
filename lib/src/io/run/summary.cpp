#include "io/run/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <etdweno/version.hpp>
#include <nlohmann/json.hpp>

#include "io/formats/text.hpp"
#include "io/run/final_results.hpp"
#include "portable/backend.hpp"

namespace etdweno::io {
namespace {

void describe(const FieldStatistics& field, const std::optional<Errors>& errors,
              nlohmann::ordered_json& entries) {
  const MassBudget& mass = field.mass;
  entries["min"] = field.min;
  entries["max"] = field.max;
  if (errors) entries["errors"] = {{"l1", errors->l1}, {"l2", errors->l2}, {"linf", errors->linf}};
  entries["mass_initial"] = mass.initial;
  entries["mass"] = mass.current;
  entries["mass_budget"] = {{"initial", mass.initial},       {"boundaries", mass.boundaries},
                            {"sources", mass.sources},       {"final", mass.current},
                            {"remainder", mass.remainder()}, {"repaired", mass.repaired},
                            {"adjusted", mass.adjusted}};
  entries["mass_budget"]["external"] = mass.external;
}

using Amounts = std::map<std::string, double>;

// nlohmann's ordered object would search all of its keys for each new one.
nlohmann::ordered_json object_of(const Amounts& amounts) {
  nlohmann::ordered_json::object_t object;
  for (const auto& [name, amount] : amounts)
    object.Container::emplace_back(printable(name), amount);
  return object;
}

template <class AnyStatistics>
void describe_flows(const AnyStatistics& statistics, const Amounts& rates, const Amounts& wells,
                    nlohmann::ordered_json& entries) {
  entries["flows"] = object_of(statistics.flows);
  entries["flow_rates"] = object_of(rates);
  entries["withheld"] = object_of(statistics.withheld);
  if (!wells.empty()) entries["wells"] = object_of(wells);
}

// The largest few, if there is more than one way in.
std::string text_of_flows(const Amounts& flows, const Amounts& withheld) {
  constexpr std::size_t most_shown = 8;
  std::vector<std::pair<double, std::string>> all;
  bool withholds = false;
  for (const auto& [name, amount] : flows) {
    const double lack = withheld.count(name) > 0 ? withheld.at(name) : 0;
    withholds = withholds || lack != 0;
    if (amount == 0 && lack == 0) continue;
    all.emplace_back(std::abs(amount) + std::abs(lack),
                     fmt::format("{} {:+.6g}", name, amount) +
                         (lack == 0 ? "" : fmt::format(" ({:.6g} withheld)", lack)));
  }
  if (all.size() < 2 && !withholds) return {};
  std::stable_sort(all.begin(), all.end(),
                   [](const auto& a, const auto& b) { return a.first > b.first; });
  std::string text;
  for (std::size_t n = 0; n < std::min(all.size(), most_shown); ++n)
    text += (n == 0 ? "  flows    " : ", ") + all[n].second;
  return text +
         (all.size() > most_shown ? fmt::format(", and {} more\n", all.size() - most_shown) : "\n");
}

// One number for each of the final results, in the places that those have in the summary.
nlohmann::ordered_json like_summary(const Case& the_case, const double* numbers) {
  nlohmann::ordered_json all;
  for (const char* group : {"probes", "integrals", "fronts", "flows"})
    all[group] = nlohmann::json::object();
  const std::vector<FinalName> names = final_names(the_case);
  for (std::size_t n = the_case.watch.until ? 0 : 1; n < names.size(); ++n) {
    const FinalName& name = names[n];
    nlohmann::ordered_json& own = name.field.empty() ? all : all["by_field"][name.field];
    (name.group.empty() ? own : own[name.group])[printable(name.name)] = numbers[n];
  }
  return all;
}

nlohmann::ordered_json estimate_json(const Case& the_case, const ErrorEstimate& estimate) {
  nlohmann::ordered_json all = like_summary(the_case, estimate.results.data());
  for (int n = 0; n < the_case.field_count(); ++n) {
    const Errors& errors = estimate.fields[n];
    const nlohmann::ordered_json norms{{"l1", errors.l1}, {"l2", errors.l2}, {"linf", errors.linf}};
    if (n == 0) all.update(norms);
    if (the_case.has_fields()) all["by_field"][the_case.fields[n].name].update(norms);
  }
  return all;
}

void describe_studies(const Case& the_case, const Outcome& outcome,
                      nlohmann::ordered_json& summary) {
  if (outcome.estimate) {
    summary["error_estimate"] = estimate_json(the_case, *outcome.estimate);
    summary["error_estimate"]["seconds"] = outcome.seconds_of_estimate;
  }
  const std::vector<std::string>& parameters = the_case.output.derivatives;
  for (std::size_t n = 0; n < parameters.size() && !outcome.derivatives.empty(); ++n)
    summary["derivatives"][parameters[n]] = like_summary(
        the_case, &outcome.derivatives[n * outcome.derivatives.size() / parameters.size()]);
}

// What follows a final result in the text: its error, and its derivatives.
std::string text_of_studies(const Case& the_case, const Outcome& outcome, std::size_t result) {
  std::string text =
      outcome.estimate ? fmt::format(" +- {:.1e}", outcome.estimate->results[result]) : "";
  const std::vector<std::string>& parameters = the_case.output.derivatives;
  for (std::size_t n = 0; n < parameters.size() && !outcome.derivatives.empty(); ++n)
    text += fmt::format(
        ", d/d{} {:.5g}", parameters[n],
        outcome.derivatives[n * outcome.derivatives.size() / parameters.size() + result]);
  return text;
}

}  // namespace

std::string summary_json(const Case& the_case, const Solver& solver, const Outcome& outcome) {
  const Statistics& statistics = solver.statistics();
  const detail::Backend backend = detail::describe_backend();
  nlohmann::ordered_json summary;
  summary["case"] = the_case.name;
  summary["status"] = outcome.status;
  if (!outcome.message.empty()) summary["message"] = printable(outcome.message);
  summary["warnings"] = nlohmann::json::array();
  for (const std::string& warning : outcome.warnings)
    summary["warnings"].push_back(printable(warning));
  summary["time"] = solver.time();
  if (statistics.steady_from) summary["steady_from"] = *statistics.steady_from;
  const Watch& watch = the_case.watch;
  if (watch.until)
    summary["until"] = {{"condition", printable(watch.until_text)}, {"met", outcome.condition_met}};
  for (std::size_t n = 0; n < watch.watched.size(); ++n)
    summary[watch.watched[n].group()][watch.watched[n].name] = outcome.watched[n];
  summary["steps"] = statistics.steps;
  summary["rejected_steps"] = statistics.rejected_steps;
  summary["rejected_by"] = statistics.rejected_by;
  summary["rhs_evaluations"] = statistics.rhs_evaluations;
  summary["operator_applications"] = statistics.operator_applications;
  summary["solves"] = statistics.solves;
  summary["newton_iterations"] = statistics.newton_iterations;
  describe({{}, statistics.min, statistics.max, statistics.mass},
           the_case.has_fields() ? std::nullopt : outcome.errors[0], summary);
  Amounts rates;
  for (const Amounts& own : outcome.flow_rates) {
    for (const auto& [name, rate] : own) rates[name] += rate;
  }
  describe_flows(statistics, rates, the_case.has_fields() ? Amounts() : outcome.well_values[0],
                 summary);
  for (const CaseField& field : the_case.fields) summary["fields"].push_back(field.name);
  for (std::size_t n = 0; n < statistics.fields.size(); ++n) {
    nlohmann::ordered_json& own = summary["by_field"][statistics.fields[n].name];
    describe(statistics.fields[n], outcome.errors[n], own);
    describe_flows(statistics.fields[n], outcome.flow_rates[n], outcome.well_values[n], own);
  }
  describe_studies(the_case, outcome, summary);
  summary["seconds"] = outcome.seconds;
  summary["integrator"] = name(statistics.integrator);
  summary["scheme"] = statistics.scheme;
  summary["order"] = the_case.options.order;
  summary["cells"] = the_case.problem.grid.cells;
  summary["backend"] = backend.name;
  summary["threads"] = backend.threads;
  summary["ranks"] = outcome.ranks;
  summary["version"] = ETDWENO_VERSION;
  summary["output"] = printable(outcome.folder.string());
  summary["snapshot_times"] = outcome.snapshot_times;
  const Calendar& calendar = the_case.calendar;
  if (!calendar.unit.empty()) summary["time_unit"] = calendar.unit;
  if (calendar.start) {
    summary["start_date"] = calendar.date_of(0);
    summary["date"] = calendar.date_of(solver.time());
    for (const double time : outcome.snapshot_times)
      summary["snapshot_dates"].push_back(calendar.date_of(time));
  }
  return summary.dump(2) + "\n";
}

std::string summary_text(const Case& the_case, const Solver& solver, const Outcome& outcome) {
  const Statistics& statistics = solver.statistics();
  std::string text =
      fmt::format("{}: {} at t = {:.7g} after {} steps ({} rejected) of {}, in {:.3g} s\n",
                  the_case.name, outcome.status, solver.time(), statistics.steps,
                  statistics.rejected_steps, name(statistics.integrator), outcome.seconds);
  if (the_case.calendar.start)
    text += fmt::format("  date     {}\n", the_case.calendar.date_of(solver.time()));
  if (statistics.steady_from)
    text += fmt::format("  steady   from t = {:.3g} or before\n", *statistics.steady_from);
  if (outcome.condition_met)
    text += fmt::format("  until    {} at t = {:.7g}{}\n", the_case.watch.until_text, solver.time(),
                        text_of_studies(the_case, outcome, 0));
  const std::vector<FieldStatistics> fields = the_case.statistics_of(solver);
  for (std::size_t n = 0; n < fields.size(); ++n) {
    const MassBudget& mass = fields[n].mass;
    const std::optional<Errors>& errors = outcome.errors[n];
    text += fmt::format("  {:8} {:.6g} to {:.6g}\n", fields[n].name, fields[n].min, fields[n].max);
    text += fmt::format(
        "  mass     {:.9g} (initial {:.9g}, boundaries {:+.3g}, sources {:+.3g}, remainder "
        "{:+.1e})\n",
        mass.current, mass.initial, mass.boundaries, mass.sources, mass.remainder());
    text += the_case.has_fields()
                ? text_of_flows(statistics.fields[n].flows, statistics.fields[n].withheld)
                : text_of_flows(statistics.flows, statistics.withheld);
    if (errors) {
      text += fmt::format("  error    L1 {:.3e}, L2 {:.3e}, max {:.3e}\n", errors->l1, errors->l2,
                          errors->linf);
    }
    if (outcome.estimate) {
      const Errors& own = outcome.estimate->fields[n];
      text +=
          fmt::format("  estimate L1 {:.1e}, L2 {:.1e}, max {:.1e}\n", own.l1, own.l2, own.linf);
    }
  }
  const std::size_t first_watched = 2 + statistics.fields.size();
  for (std::size_t n = 0; n < outcome.watched.size(); ++n)
    text += fmt::format("  {:8} {:.7g}{}\n", the_case.watch.watched[n].name, outcome.watched[n],
                        text_of_studies(the_case, outcome, first_watched + n));
  text +=
      fmt::format("  results  {}: final.npy, summary.json, history.csv{}\n",
                  outcome.folder.string(), the_case.output.png ? ", final.png, report.html" : "");
  return printable(text);
}

}  // namespace etdweno::io

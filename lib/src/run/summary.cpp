#include "run/summary.hpp"

#include <fmt/format.h>

#include <etdweno/version.hpp>
#include <nlohmann/json.hpp>

#include "formats/text.hpp"
#include "portable/backend.hpp"

namespace etdweno::io {

std::string summary_json(const Case& the_case, const Solver& solver, const Outcome& outcome) {
  const Statistics& statistics = solver.statistics();
  const MassBudget& mass = statistics.mass;
  const detail::Backend backend = detail::describe_backend();
  nlohmann::ordered_json summary;
  summary["case"] = the_case.name;
  summary["status"] = outcome.status;
  if (!outcome.message.empty()) summary["message"] = printable(outcome.message);
  summary["warnings"] = nlohmann::json::array();
  for (const std::string& warning : the_case.all_warnings(solver))
    summary["warnings"].push_back(printable(warning));
  summary["time"] = solver.time();
  if (statistics.steady_from) summary["steady_from"] = *statistics.steady_from;
  summary["steps"] = statistics.steps;
  summary["rejected_steps"] = statistics.rejected_steps;
  summary["rhs_evaluations"] = statistics.rhs_evaluations;
  summary["operator_applications"] = statistics.operator_applications;
  summary["solves"] = statistics.solves;
  summary["min"] = statistics.min;
  summary["max"] = statistics.max;
  if (outcome.errors)
    summary["errors"] = {
        {"l1", outcome.errors->l1}, {"l2", outcome.errors->l2}, {"linf", outcome.errors->linf}};
  summary["mass_initial"] = mass.initial;
  summary["mass"] = mass.current;
  summary["mass_budget"] = {{"initial", mass.initial},       {"boundaries", mass.boundaries},
                            {"sources", mass.sources},       {"final", mass.current},
                            {"remainder", mass.remainder()}, {"repaired", mass.repaired}};
  summary["seconds"] = outcome.seconds;
  summary["integrator"] = name(statistics.integrator);
  summary["order"] = the_case.options.order;
  summary["cells"] = the_case.problem.grid.cells;
  summary["backend"] = backend.name;
  summary["threads"] = backend.threads;
  summary["ranks"] = outcome.ranks;
  summary["version"] = ETDWENO_VERSION;
  summary["output"] = printable(outcome.folder.string());
  return summary.dump(2) + "\n";
}

std::string summary_text(const Case& the_case, const Solver& solver, const Outcome& outcome) {
  const Statistics& statistics = solver.statistics();
  const MassBudget& mass = statistics.mass;
  std::string text =
      fmt::format("{}: {} at t = {:.7g} after {} steps ({} rejected) of {}, in {:.3g} s\n",
                  the_case.name, outcome.status, solver.time(), statistics.steps,
                  statistics.rejected_steps, name(statistics.integrator), outcome.seconds);
  if (statistics.steady_from)
    text += fmt::format("  steady   from t = {:.3g} or before\n", *statistics.steady_from);
  text +=
      fmt::format("  {:8} {:.6g} to {:.6g}\n", the_case.unknown, statistics.min, statistics.max);
  text += fmt::format(
      "  mass     {:.9g} (initial {:.9g}, boundaries {:+.3g}, sources {:+.3g}, remainder "
      "{:+.1e})\n",
      mass.current, mass.initial, mass.boundaries, mass.sources, mass.remainder());
  if (outcome.errors) {
    text += fmt::format("  error    L1 {:.3e}, L2 {:.3e}, max {:.3e}\n", outcome.errors->l1,
                        outcome.errors->l2, outcome.errors->linf);
  }
  text += fmt::format("  results  {}: final.npy, summary.json{}\n", outcome.folder.string(),
                      the_case.output.png ? ", final.png, report.html" : "");
  return printable(text);
}

}  // namespace etdweno::io

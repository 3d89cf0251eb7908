// What a convergence study shows: its errors and orders, and their limits on an infinitely fine
// grid by Richardson's extrapolation.
#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "io/formats/text.hpp"
#include "io/run/convergence.hpp"

namespace etdweno::io {
namespace {

// The order p for which errors c / cells^p give these two gaps from the finest grid, on the two
// grids before it. NaN if the gaps do not shrink so.
double observed_order(const Convergence& study, double coarse_gap, double fine_gap) {
  const std::vector<Level>& levels = study.levels;
  const auto gap = [&](std::size_t back, double p) {
    return std::pow(1.0 * levels.back().cells[0] / levels[levels.size() - 1 - back].cells[0], p) -
           1;
  };
  const auto is_above = [&](double p) { return gap(2, p) / gap(1, p) > coarse_gap / fine_gap; };
  double low = 0.25;
  double high = 12;
  if (is_above(low) || !is_above(high)) return NAN;
  while (high - low > 1e-6) (is_above((low + high) / 2) ? high : low) = (low + high) / 2;
  return low;
}

// The error of a level per its gap from the finest, at this order.
double error_per_gap(const Convergence& study, std::size_t level, double order) {
  return 1 /
         (1 - std::pow(1.0 * study.levels[level].cells[0] / study.levels.back().cells[0], order));
}

// The finest grid has an error too, which a gap from it leaves out.
double estimated_l1(const Convergence& study, std::size_t level, int field) {
  const auto l1 = [&](std::size_t n) { return study.levels[n].errors[field][0]; };
  const std::size_t count = study.compared();
  if (count < 2) return NAN;
  return l1(level) *
         error_per_gap(study, level, observed_order(study, l1(count - 2), l1(count - 1)));
}

struct Limit {
  double order = NAN, value = NAN;
};

Limit limit_of(const Convergence& study, std::size_t result) {
  const std::size_t last = study.levels.size() - 1;
  if (last < 2) return {};
  const auto at = [&](std::size_t n) { return study.levels[n].results[result]; };
  const double gap = at(last - 1) - at(last);
  const double order = observed_order(study, at(last - 2) - at(last), gap);
  return {order, at(last - 1) - gap * error_per_gap(study, last - 1, order)};
}

// Most sides let nothing through, and most runs end at a given time.
bool is_worth_showing(const Case& the_case, const Convergence& study, const FinalName& name,
                      std::size_t result) {
  if (name.group.empty()) return name.name == "time" && the_case.watch.until;
  return name.group != "flows" ||
         std::any_of(study.levels.begin(), study.levels.end(),
                     [&](const Level& level) { return level.results[result] != 0; });
}

std::string or_dash(double number, const char* format) {
  return std::isfinite(number) ? fmt::format(fmt::runtime(format), number) : "-";
}

std::string errors_text(const Convergence& study, int field) {
  std::string table = fmt::format("{:>8}{:>12}{:>7}{:>12}{:>7}{:>12}{:>7}{:>9}{:>10}{}\n", "cells",
                                  "L1", "order", "L2", "order", "max", "order", "steps", "seconds",
                                  study.has_exact ? "" : "  estimated L1");
  for (std::size_t n = 0; n < study.compared(); ++n) {
    const Level& level = study.levels[n];
    table += fmt::format("{:8}", level.cells[0]);
    for (std::size_t norm = 0; norm < 3; ++norm)
      table += fmt::format("{:12.3e}{:>7}", level.errors[field][norm],
                           or_dash(study.order(n, field, norm), "{:.2f}"));
    table += fmt::format("{:9}{:10.3f}", level.steps, level.seconds);
    if (!study.has_exact)
      table += fmt::format("{:>14}", or_dash(estimated_l1(study, n, field), "{:.3e}"));
    table += "\n";
  }
  return table;
}

}  // namespace

// A number that is not finite becomes null.
std::string convergence_json(const Case& the_case, const Convergence& study) {
  nlohmann::ordered_json result{{"case", the_case.name},
                                {"reference", study.has_exact ? "exact" : "finest grid"}};
  for (std::size_t n = 0; n < study.compared(); ++n) {
    const Level& level = study.levels[n];
    nlohmann::ordered_json entry{{"cells", level.cells},
                                 {"steps", level.steps},
                                 {"seconds", level.seconds},
                                 {"warnings", level.warnings}};
    for (int field = 0; field < the_case.field_count(); ++field) {
      nlohmann::ordered_json& row =
          the_case.has_fields() ? entry["by_field"][the_case.fields[field].name] : entry;
      for (std::size_t norm = 0; norm < 3; ++norm) {
        row["errors"][norm_names[norm]] = level.errors[field][norm];
        row["orders"][norm_names[norm]] = study.order(n, field, norm);
      }
      if (!study.has_exact) row["estimated_l1"] = estimated_l1(study, n, field);
    }
    result["levels"].push_back(entry);
  }
  result["warnings"] = nlohmann::json::array();
  for (const Level& level : study.levels) {
    result["cells"].push_back(level.cells[0]);
    for (const std::string& warning : level.warnings)
      result["warnings"].push_back(
          printable(fmt::format("on {} cells, {}", level.cells[0], warning)));
  }
  const std::vector<FinalName> names = final_names(the_case);
  result["results"] = nlohmann::json::object();
  for (std::size_t n = 0; n < names.size(); ++n) {
    if (!is_worth_showing(the_case, study, names[n], n)) continue;
    nlohmann::ordered_json& entry = result["results"][printable(names[n].column)];
    for (const Level& level : study.levels) entry["values"].push_back(level.results[n]);
    entry["order"] = limit_of(study, n).order;
    entry["limit"] = limit_of(study, n).value;
  }
  return result.dump(2) + "\n";
}

std::string convergence_text(const Case& the_case, const Convergence& study) {
  std::string text;
  for (int field = 0; field < the_case.field_count(); ++field)
    text += (the_case.has_fields() ? the_case.fields[field].name + "\n" : "") +
            errors_text(study, field);
  const std::vector<FinalName> names = final_names(the_case);
  std::string rows;
  for (std::size_t n = 0; n < names.size(); ++n) {
    if (!is_worth_showing(the_case, study, names[n], n)) continue;
    rows += fmt::format("{:>16}", names[n].column);
    for (const Level& level : study.levels) rows += fmt::format("{:15.7g}", level.results[n]);
    const Limit limit = limit_of(study, n);
    rows += fmt::format("{:>7}{:>15}\n", or_dash(limit.order, "{:.2f}"),
                        or_dash(limit.value, "{:.7g}"));
  }
  if (rows.empty()) return printable(text);
  text += fmt::format("\n{:>16}", "cells");
  for (const Level& level : study.levels) text += fmt::format("{:15}", level.cells[0]);
  return printable(text + fmt::format("{:>7}{:>15}\n", "order", "limit") + rows);
}

}  // namespace etdweno::io

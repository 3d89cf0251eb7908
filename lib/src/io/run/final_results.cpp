#include "io/run/final_results.hpp"

namespace etdweno::io {

std::vector<FinalName> final_names(const Case& the_case) {
  std::vector<FinalName> names{{"time", "", "time"}, {"mass", "", "mass"}};
  const auto field_name = [&](int n) {
    return the_case.has_fields() ? the_case.fields[n].name : "";
  };
  for (int n = 0; n < the_case.field_count() && the_case.has_fields(); ++n)
    names.push_back({"mass_" + field_name(n), "", "mass", field_name(n)});
  for (const Watched& watched : the_case.watch.watched)
    names.push_back({watched.name, watched.group(), watched.name});
  for (const WatchedFlow& flow : the_case.watch.flows)
    names.push_back({flow.column, "flows", flow.name, field_name(flow.field)});
  return names;
}

std::vector<double> final_values(const Case& the_case, const Solver& solver) {
  const Statistics& statistics = solver.statistics();
  std::vector<double> values{solver.time(), statistics.mass.current};
  for (const FieldStatistics& field : statistics.fields) values.push_back(field.mass.current);
  for (const double value : the_case.watch.values(solver)) values.push_back(value);
  for (std::size_t n = 0; n < the_case.watch.flows.size(); ++n)
    values.push_back(the_case.watch.flow_of(solver, n));
  return values;
}

std::vector<double> member_values(const Case& the_case, const Solver& solver) {
  const std::vector<MemberStatistics> members = solver.member_statistics();
  std::vector<std::vector<double>> watched;
  watched.reserve(the_case.watch.watched.size());
  for (const Watched& one : the_case.watch.watched)
    watched.push_back(one.by_member(solver, members.size()));
  std::vector<double> values;
  for (std::size_t n = 0; n < members.size(); ++n) {
    values.push_back(solver.time());
    values.insert(values.end(), the_case.has_fields() ? 2 : 1, members[n].mass);
    for (const std::vector<double>& column : watched) values.push_back(column[n]);
    for (const WatchedFlow& flow : the_case.watch.flows) {
      const auto found = members[n].flows.find(flow.name);
      values.push_back(found == members[n].flows.end() ? 0 : found->second);
    }
  }
  return values;
}

std::vector<double> differentiate(const Case& the_case, const Solver& solver, Until* event,
                                  const CaseResults& results) {
  if (the_case.output.derivatives.empty()) return {};
  const auto of_variations = [&](const CaseResults& of_case) {
    return [&](const Solver& own, const std::vector<double>& parameters) {
      return of_case(the_case.with_parameters(parameters), own);
    };
  };
  const CaseResults margins = [](const Case& own, const Solver& now) {
    return own.watch.margins_of_until(now);
  };
  std::vector<double> all;
  for (const std::vector<double>& slopes :
       event != nullptr ? event->derivatives(of_variations(margins), of_variations(results))
                        : solver.derivatives(of_variations(results)))
    all.insert(all.end(), slopes.begin(), slopes.end());
  return all;
}

}  // namespace etdweno::io

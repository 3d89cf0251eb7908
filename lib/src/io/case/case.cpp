#include "io/case/case.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/case/frozen_inputs.hpp"
#include "io/case/readers/readers.hpp"
#include "io/formats/collective.hpp"
#include "io/formats/text.hpp"

namespace etdweno::io {

void Case::fail(const InputError& error) const {
  Value place = document.nearest(error.key());
  // A field's wells and interfaces may stand at the top of the case.
  for (const char* table : {".wells.", ".interfaces."}) {
    const std::size_t start = error.key().find(table);
    if (start == std::string::npos || place.key.find(table) != std::string::npos) continue;
    if (const Value& top = document.nearest(error.key().substr(start + 1)); !top.key.empty())
      place = top;
  }
  if (place.key == "initial" && place.items.size() == 1) place = Value(place.items[0]);
  place.fail(error.what());
}

Problem Case::filled_problem(const Resources& resources) const {
  Problem filled = problem;
  for (int n = 0; n < field_count(); ++n) {
    if (fields[n].initial_file.empty()) continue;
    (has_fields() ? filled.fields[n].initial : filled.initial) = {};
    std::vector<double>& values =
        has_fields() ? filled.fields[n].initial_values : filled.initial_values;
    const Block block = local_block(problem, resources);
    try {
      together(communicator_of(resources), [&] {
        InitialBlock initial = read_initial_block(*this, n, block);
        values = std::move(initial.values);
        start_warnings.insert(initial.warnings.begin(), initial.warnings.end());
      });
    } catch (const InputError& error) {
      throw InputError(error.what(),
                       has_fields() ? "fields." + fields[n].name + ".initial" : "initial");
    }
  }
  return filled;
}

const Case& Case::with_parameters(const std::vector<double>& values) const {
  std::shared_ptr<const Case>& known = variations[values];
  if (known) return *known;
  std::vector<std::string> overrides;
  overrides.reserve(values.size());
  for (std::size_t n = 0; n < values.size(); ++n)
    overrides.push_back(fmt::format("parameters.{}={:.17e}", output.derivatives.at(n), values[n]));
  return *(known = std::make_shared<const Case>(with_overrides(*this, overrides)));
}

bool Case::moves_a_jump(std::size_t parameter) const {
  // The variation with the largest value of that parameter, and the one with the least of all.
  const auto varied = std::max_element(
      variations.begin(), variations.end(),
      [&](const auto& a, const auto& b) { return a.first[parameter] < b.first[parameter]; });
  return varied != variations.end() && varied->second->jumps != variations.begin()->second->jumps;
}

Solver Case::make_solver(const Resources& resources) const {
  const Solver::Model model = [&](const std::vector<double>& values) {
    const Case& varied = with_parameters(values);
    const auto require_same = [](bool same, const char* key) {
      if (!same) throw InputError("there are no derivatives in a parameter of this setting", key);
    };
    require_same(varied.problem.start == problem.start, "time.start");
    require_same(varied.problem.end == problem.end, "time.end");
    require_same(varied.options.breaks == options.breaks, "time.breaks");
    require_same(varied.output.times == output.times, "output.times");
    return varied.filled_problem(resources);
  };
  try {
    Solver solver = output.derivatives.empty()
                        ? Solver(filled_problem(resources), options, resources)
                        : Solver(model, output.parameters, options, resources);
    watch.values(solver);
    return solver;
  } catch (const InputError& error) {
    fail(error);
  }
}

std::vector<std::string> Case::all_warnings(const Solver& solver) const {
  std::vector<std::string> all = warnings;
  all.insert(all.end(), start_warnings.begin(), start_warnings.end());
  // A grid sees a comparison such as x < L only at its points, so a small change of L changes
  // nothing.
  for (std::size_t n = 0; n < output.derivatives.size(); ++n) {
    if (moves_a_jump(n))
      all.push_back("the parameter " + output.derivatives[n] +
                    " moves a jump in space, which the grid follows only by whole cells, so its "
                    "derivatives leave that out; write the jump as a steep ramp");
  }
  const std::vector<std::string>& of_solver = solver.statistics().warnings;
  all.insert(all.end(), of_solver.begin(), of_solver.end());
  return all;
}

std::string Case::field_names() const {
  std::string names;
  for (const CaseField& field : fields) names += (names.empty() ? "" : " ") + field.name;
  return names;
}

std::vector<FieldStatistics> Case::statistics_of(const Solver& solver) const {
  const Statistics& all = solver.statistics();
  if (!has_fields()) return {{fields[0].name, all.min, all.max, all.mass}};
  std::vector<FieldStatistics> each;
  each.reserve(all.fields.size());
  for (const FieldStatistics& field : all.fields)
    each.push_back({field.name, field.min, field.max, field.mass});
  return each;
}

Errors Case::errors_of(const Solver& solver, int field) const {
  try {
    return solver.field_errors(field, fields.at(field).exact.value().function());
  } catch (const InputError& error) {
    fail(has_fields() ? InputError(error.what(), "fields." + fields[field].name + ".exact")
                      : error);
  }
}

Case load_case(const std::string& file_or_name, const std::vector<std::string>& overrides,
               Files files) {
  const CaseText found = find_case(file_or_name, files.frozen);
  return parse_case(found.text, found.file, overrides, std::move(files));
}

}  // namespace etdweno::io

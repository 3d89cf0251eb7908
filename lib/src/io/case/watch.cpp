#include "io/case/watch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formula/names.hpp"

namespace etdweno::io {
namespace {

double measure_watched(const Watched& watched, const Solver& solver) {
  try {
    if (const auto& front = watched.front)
      return solver.front(front->level, front->from, front->to, watched.field);
    if (!watched.probe) return solver.integral(watched.function);
    return watched.function ? solver.value_of(watched.function, *watched.probe, watched.field)
                            : solver.value_at(*watched.probe, watched.field);
  } catch (const InputError& error) {
    throw InputError(error.what(), watched.key);
  }
}

// The statistics that a condition may read, in the order of `values_of_statistics`.
std::vector<std::string> names_of_statistics(const formula::Vocabulary& vocabulary) {
  std::vector<std::string> names{"mass"};
  if (vocabulary.fields.empty())
    names.insert(names.end(), {vocabulary.unknown + "_min", vocabulary.unknown + "_max"});
  for (const std::string& field : vocabulary.fields)
    names.insert(names.end(), {"mass_" + field, field + "_min", field + "_max"});
  return names;
}

std::vector<double> values_of_statistics(const Statistics& all) {
  std::vector<double> values{all.mass.current};
  if (all.fields.empty()) values.insert(values.end(), {all.min, all.max});
  for (const FieldStatistics& field : all.fields)
    values.insert(values.end(), {field.mass.current, field.min, field.max});
  return values;
}

void require_new_name(const Measured& measured, const Value& document,
                      const formula::Vocabulary& vocabulary, const std::vector<Watched>& earlier) {
  std::vector<std::string> taken = names_of_statistics(vocabulary);
  taken.push_back(vocabulary.unknown);
  for (const Watched& other : earlier) taken.push_back(other.name);
  const std::string& name = measured.name;
  if (!formula::is_free_name(name) || has_parameter(document, name) ||
      std::count(taken.begin(), taken.end(), name) > 0)
    measured.entry->fail(
        "the name " + name +
        " is taken by a variable, function, parameter or result, or is not a plain word");
}

std::vector<std::string> field_names(const formula::Vocabulary& vocabulary) {
  return vocabulary.fields.empty() ? std::vector{vocabulary.unknown} : vocabulary.fields;
}

// That which an entry names under `field`, or else the first.
int field_of(const Value& entry, const formula::Vocabulary& vocabulary) {
  const Value* chosen = entry.find("field");
  if (chosen == nullptr) return 0;
  const std::vector<std::string> fields = field_names(vocabulary);
  const auto found = std::find(fields.begin(), fields.end(), chosen->text);
  if (found == fields.end())
    chosen->fail("there is no such field" + formula::suggestion(chosen->text, fields));
  return static_cast<int>(found - fields.begin());
}

void list_probes(const Value& entry, const formula::Vocabulary& vocabulary,
                 std::vector<Measured>& all) {
  if (entry.kind == Value::Kind::table) entry.allow_only({"at", "field", "value"});
  const std::vector<std::string> fields = field_names(vocabulary);
  const Value* formula = entry.find("value");
  if (entry.find("field") != nullptr || formula != nullptr || fields.size() == 1)
    return all.push_back({entry.name, &entry, formula, field_of(entry, vocabulary), true});
  for (int n = 0; n < static_cast<int>(fields.size()); ++n)
    all.push_back({entry.name + "_" + fields[n], &entry, nullptr, n, true});
}

// On a line, the ends may be left out.
Watched read_front(const Value& entry, const Settings& settings, const std::string& space,
                   const Grid& grid) {
  if (entry.kind != Value::Kind::table)
    entry.fail("write { level = 0.5, from = [0, 0], to = [1, 0] }");
  entry.allow_only({"level", "from", "to", "field"});
  const auto end = [&](const char* key, double of_line) {
    return space.size() == 1 && entry.find(key) == nullptr
               ? Point{of_line, 0, 0}
               : point_of(required(entry, key), settings, space);
  };
  const Watched::Front front{settings.real(required(entry, "level")), end("from", grid.lower[0]),
                             end("to", grid.upper[0])};
  const int field = field_of(entry, settings.vocabulary());
  const std::string identity =
      fmt::format("{} crosses {} from {} {} {} to {} {} {}", field, front.level, front.from.x,
                  front.from.y, front.from.z, front.to.x, front.to.y, front.to.z);
  return {entry.name, entry.key, identity, field, {}, {}, front};
}

// Of time.until, or of a part of it.
double evaluate(const formula::Formula& condition, const Watch& watch, const Solver& solver) {
  const std::vector<double> statistics = values_of_statistics(solver.statistics());
  return condition.value.run(0, {}, solver.time(), [&](std::size_t n) {
    if (n < watch.watched.size()) return measure_watched(watch.watched[n], solver);
    n -= watch.watched.size();
    return n < statistics.size() ? statistics[n] : watch.flow_of(solver, n - statistics.size());
  });
}

void read_until(const Value& value, const Settings& settings, Watch& watch) {
  if (value.kind != Value::Kind::text)
    value.fail("this must be a condition in quotes, such as \"well > 2\"; a time goes in time.end");
  if (value.text.find("==") != std::string::npos)
    value.fail("a run would step over '=='; write > or <");
  formula::Vocabulary vocabulary{
      "", false, settings.vocabulary().data, {}, "a condition may use t, parameters,"};
  for (const Watched& watched : watch.watched) vocabulary.fields.push_back(watched.name);
  for (const std::string& name : names_of_statistics(settings.vocabulary()))
    vocabulary.fields.push_back(name);
  for (const WatchedFlow& flow : watch.flows) vocabulary.fields.push_back(flow.column);
  watch.until = settings.formula(value, "tf", vocabulary);
  watch.until_text = value.text;
}

}  // namespace

std::vector<double> Watched::by_member(const Solver& solver, std::size_t members) const {
  if (!probe && !front) return solver.member_integrals(function);
  std::vector<Point> points(members, probe.value_or(Point{}));
  for (std::size_t n = 0; n < members; ++n) points[n].y = static_cast<double>(n);
  if (!front) return function ? solver.values_of(function, points) : solver.values_at(points);
  std::vector<double> distances;
  distances.reserve(members);
  for (const Point& member : points)
    distances.push_back(
        solver.front(front->level, {front->from.x, member.y, 0}, {front->to.x, member.y, 0}));
  return distances;
}

std::vector<double> Watch::values(const Solver& solver) const {
  std::map<int, std::vector<Point>> points;  // by field
  for (const Watched& one : watched) {
    if (one.probe && !one.function) points[one.field].push_back(*one.probe);
  }
  std::map<int, std::vector<double>> probed;
  try {
    for (const auto& [field, places] : points) probed[field] = solver.values_at(places, field);
  } catch (const InputError&) {
    // One by one, so that the error names its probe.
    for (const Watched& one : watched) measure_watched(one, solver);
    throw;
  }
  std::vector<double> all;
  std::map<int, std::size_t> taken;
  all.reserve(watched.size());
  for (const Watched& one : watched)
    all.push_back(one.probe && !one.function ? probed[one.field][taken[one.field]++]
                                             : measure_watched(one, solver));
  return all;
}

bool Watch::is_met(const Solver& solver) const {
  if (!until) return false;
  const double truth = evaluate(*until, *this, solver);
  return truth != 0 && !std::isnan(truth);
}

std::vector<double> Watch::margins_of_until(const Solver& solver) const {
  std::vector<double> margins;
  if (!until) return margins;
  for (const formula::NodeId id : until->graph.needed_for(until->root)) {
    const formula::Node& node = until->graph[id];
    if (node.op != formula::Op::less && node.op != formula::Op::less_equal) continue;
    formula::Graph graph = until->graph;
    const formula::NodeId margin =
        graph.make(formula::Op::subtract, node.arguments[1], node.arguments[0]);
    margins.push_back(evaluate(formula::Formula(graph, margin), *this, solver));
  }
  return margins;
}

double Watch::flow_of(const Solver& solver, std::size_t number) const {
  const Statistics& all = solver.statistics();
  const WatchedFlow& flow = flows.at(number);
  return (all.fields.empty() ? all.flows : all.fields[flow.field].flows).at(flow.name);
}

std::vector<Measured> list_measured(const Value& document, const formula::Vocabulary& vocabulary) {
  std::vector<Measured> all;
  for (const Value& entry : document.entries_under("probes")) list_probes(entry, vocabulary, all);
  for (const Value& entry : document.entries_under("integrals"))
    all.push_back({entry.name, &entry, &entry, 0, false});
  return all;
}

Point point_of(const Value& entry, const Settings& settings, const std::string& space) {
  std::vector<double> at =
      settings.reals(entry.kind == Value::Kind::table ? required(entry, "at") : entry);
  if (at.size() != space.size())
    entry.fail(
        fmt::format("this needs {} coordinates, one for each direction of the grid", space.size()));
  at.resize(3);
  return {at[0], at[1], at[2]};
}

Watch read_watch(const Value& document, const Settings& settings, const std::string& space,
                 const Grid& grid) {
  const formula::Vocabulary& vocabulary = settings.vocabulary();
  const bool several = !vocabulary.fields.empty();
  Watch watch;
  for (const Measured& measured : list_measured(document, vocabulary)) {
    Watched watched{measured.name, measured.entry->key, {}, measured.field};
    if (measured.is_probe) {
      const Point& at = watched.probe.emplace(point_of(*measured.entry, settings, space));
      watched.identity = fmt::format("{} at {} {} {}", measured.field, at.x, at.y, at.z);
    }
    if (measured.formula != nullptr) {
      const formula::Formula formula =
          settings.formula(*measured.formula, "u" + space + (several ? "tfdn" : "tgn"),
                           several ? vocabulary.fields[measured.field] : "");
      watched.identity += formula.signature();
      watched.function = formula.function();
    }
    require_new_name(measured, document, vocabulary, watch.watched);
    watch.watched.push_back(std::move(watched));
  }
  for (const Value& entry : document.entries_under("fronts")) {
    require_new_name({entry.name, &entry, nullptr, 0, false}, document, vocabulary, watch.watched);
    watch.watched.push_back(read_front(entry, settings, space, grid));
  }
  return watch;
}

void read_flows_and_until(Watch& watch, const Value& document, const Settings& settings,
                          const Problem& problem) {
  // A case's own names win.
  std::set<std::string> taken(settings.vocabulary().fields.begin(),
                              settings.vocabulary().fields.end());
  taken.insert(settings.vocabulary().unknown);
  for (const Watched& watched : watch.watched) taken.insert(watched.name);
  for (int n = 0; n < std::max(1, static_cast<int>(problem.fields.size())); ++n) {
    const std::string prefix =
        problem.fields.empty() ? "flow_" : "flow_" + problem.fields[n].name + "_";
    for (const std::string& name : flow_names(problem, n)) {
      if (taken.insert(prefix + name).second) watch.flows.push_back({prefix + name, n, name});
    }
  }
  if (const Value* until = document.nearest("time").find("until"))
    read_until(*until, settings, watch);
}

}  // namespace etdweno::io

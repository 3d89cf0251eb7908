#include "io/case/watch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formula/names.hpp"

namespace etdweno::io {
namespace {

double measure_watched(const Watched& watched, const Solver& solver) {
  try {
    return watched.probe ? solver.value_at(*watched.probe, watched.field)
                         : solver.integral(watched.integrand);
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

class WatchReader {
 public:
  WatchReader(const Value& document, const Settings& settings, const std::string& space)
      : document_(document),
        settings_(settings),
        vocabulary_(settings.vocabulary()),
        space_(space) {}

  Watch read() {
    for (const Value& entry : document_.entries_under("probes")) read_probe(entry);
    for (const Value& entry : document_.entries_under("integrals")) {
      const formula::Formula integrand =
          settings_.formula(entry, "u" + space_ + (vocabulary_.fields.empty() ? "t" : "tf"));
      add(entry,
          {entry.name, entry.key, integrand.signature(), 0, std::nullopt, integrand.function()});
    }
    if (const Value* until = document_.nearest("time").find("until")) read_until(*until);
    return std::move(watch_);
  }

 private:
  void add(const Value& entry, Watched watched) {
    std::vector<std::string> taken = names_of_statistics(vocabulary_);
    taken.push_back(vocabulary_.unknown);
    for (const Watched& other : watch_.watched) taken.push_back(other.name);
    const std::string& name = watched.name;
    if (!formula::is_free_name(name) || has_parameter(document_, name) ||
        std::count(taken.begin(), taken.end(), name) > 0)
      entry.fail("the name " + name +
                 " is taken by a variable, function, parameter or result, or is not a plain word");
    watch_.watched.push_back(std::move(watched));
  }

  void read_probe(const Value& entry) {
    const bool bare = entry.kind != Value::Kind::table;
    if (!bare) entry.allow_only({"at", "field"});
    std::vector<double> at = settings_.reals(bare ? entry : required(entry, "at"));
    if (at.size() != space_.size())
      entry.fail(fmt::format("this needs {} coordinates, one for each direction of the grid",
                             space_.size()));
    at.resize(3);
    const std::vector<std::string> fields =
        vocabulary_.fields.empty() ? std::vector{vocabulary_.unknown} : vocabulary_.fields;
    const Value* chosen = entry.find("field");
    if (chosen != nullptr && std::count(fields.begin(), fields.end(), chosen->text) == 0)
      chosen->fail("there is no such field" + formula::suggestion(chosen->text, fields));
    for (int n = 0; n < static_cast<int>(fields.size()); ++n) {
      if (chosen != nullptr && chosen->text != fields[n]) continue;
      const std::string name =
          chosen != nullptr || fields.size() == 1 ? entry.name : entry.name + "_" + fields[n];
      add(entry, {name, entry.key, fmt::format("{} at {} {} {}", n, at[0], at[1], at[2]), n,
                  Point{at[0], at[1], at[2]}});
    }
  }

  void read_until(const Value& value) {
    if (value.kind != Value::Kind::text)
      value.fail(
          "this must be a condition in quotes, such as \"well > 2\"; a time goes in time.end");
    if (value.text.find("==") != std::string::npos)
      value.fail("a run would step over '=='; write > or <");
    formula::Vocabulary vocabulary{
        "", false, vocabulary_.data, {}, "a condition may use t, parameters,"};
    for (const Watched& watched : watch_.watched) vocabulary.fields.push_back(watched.name);
    for (const std::string& name : names_of_statistics(vocabulary_))
      vocabulary.fields.push_back(name);
    watch_.until = settings_.formula(value, "tf", vocabulary);
    watch_.until_text = value.text;
  }

  const Value& document_;
  const Settings& settings_;
  const formula::Vocabulary& vocabulary_;
  const std::string& space_;
  Watch watch_;
};

}  // namespace

std::vector<double> Watch::values(const Solver& solver) const {
  std::map<int, std::vector<Point>> points;  // by field
  for (const Watched& one : watched) {
    if (one.probe) points[one.field].push_back(*one.probe);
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
    all.push_back(one.probe ? probed[one.field][taken[one.field]++] : measure_watched(one, solver));
  return all;
}

bool Watch::is_met(const Solver& solver) const {
  if (!until) return false;
  const std::vector<double> statistics = values_of_statistics(solver.statistics());
  const double truth = until->value.run(0, {}, solver.time(), [&](std::size_t n) {
    return n < watched.size() ? measure_watched(watched[n], solver)
                              : statistics.at(n - watched.size());
  });
  return truth != 0 && !std::isnan(truth);
}

Watch read_watch(const Value& document, const Settings& settings, const std::string& space) {
  return WatchReader(document, settings, space).read();
}

}  // namespace etdweno::io

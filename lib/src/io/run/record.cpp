#include "io/run/record.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace etdweno::io {
namespace {

void add_row(Record& record, const Case& the_case, const Solver& solver) {
  // Growing would hold it twice for a moment. Room that is not used yet takes no memory.
  record.watched.reserve((history_rows(the_case) + 2) * the_case.watch.watched.size());
  record.times.push_back(solver.time());
  record.steps.push_back(solver.statistics().last_step);
  for (const FieldStatistics& field : the_case.statistics_of(solver))
    record.masses.push_back(field.mass.current);
  for (const double value : the_case.watch.values(solver)) record.watched.push_back(value);
}

std::array<std::vector<double>*, 4> series_of(Record& record) {
  return {&record.times, &record.steps, &record.masses, &record.watched};
}

void keep_even_rows(Record& record) {
  const std::size_t rows = record.times.size();
  for (std::vector<double>* series : series_of(record)) {
    const std::size_t width = series->size() / rows;
    for (std::size_t i = 0; i < (rows + 1) / 2 * width; ++i)
      (*series)[i] = (*series)[i + i / width * width];
    series->resize((rows + 1) / 2 * width);
  }
}

}  // namespace

std::int64_t history_rows(const Case& the_case) {
  return the_case.watch.watched.empty() ? 2000 : 50000;
}

std::int64_t history_width(const Case& the_case) {
  return 2 + the_case.field_count() + static_cast<std::int64_t>(the_case.watch.watched.size());
}

void Record::note_snapshot(const Case& the_case, const Solver& solver) {
  snapshot_times.push_back(solver.time());
  for (const FieldStatistics& field : the_case.statistics_of(solver)) {
    snapshot_lows.push_back(field.min);
    snapshot_highs.push_back(field.max);
  }
}

void Record::note_step(const Case& the_case, const Solver& solver) {
  const std::int64_t most = history_rows(the_case);
  const std::int64_t count = solver.statistics().steps;
  std::int64_t stride = 1;
  while (count > most * stride) stride *= 2;
  if (count % stride == 0) note_change(the_case, solver);
}

void Record::note_change(const Case& the_case, const Solver& solver) {
  while (static_cast<std::int64_t>(times.size()) > history_rows(the_case)) keep_even_rows(*this);
  add_row(*this, the_case, solver);
}

UpToDate::UpToDate(Record& record, const Case& the_case, const Solver& solver)
    : record_(record), rows_(record.times.size()) {
  if (rows_ == 0 || record.times.back() != solver.time()) add_row(record, the_case, solver);
}

UpToDate::~UpToDate() {
  const std::size_t rows = record_.times.size();
  for (std::vector<double>* series : series_of(record_))
    series->resize(series->size() / rows * rows_);
}

void Record::carry_over(const Watch& old, const Watch& now) {
  if (std::equal(old.watched.begin(), old.watched.end(), now.watched.begin(), now.watched.end(),
                 [](const Watched& a, const Watched& b) { return a.identity == b.identity; }))
    return;
  std::vector<double> kept(times.size() * now.watched.size(), NAN);
  for (std::size_t column = 0; column < now.watched.size(); ++column) {
    for (std::size_t from = 0; from < old.watched.size(); ++from) {
      for (std::size_t row = 0;
           row < times.size() && old.watched[from].identity == now.watched[column].identity; ++row)
        kept[row * now.watched.size() + column] = watched[row * old.watched.size() + from];
    }
  }
  watched = std::move(kept);
}

std::vector<std::string> history_names(const Case& the_case) {
  std::vector<std::string> names{"t", "mass"};
  for (int n = 0; n < the_case.field_count() && the_case.has_fields(); ++n)
    names.push_back("mass_" + the_case.fields[n].name);
  for (const Watched& watched : the_case.watch.watched) names.push_back(watched.name);
  return names;
}

std::vector<double> history_row(const Case& the_case, const Record& record, std::size_t row) {
  const std::size_t fields = the_case.fields.size();
  const std::size_t watched = the_case.watch.watched.size();
  const double* masses = record.masses.data() + row * fields;
  std::vector<double> values{record.times[row], std::accumulate(masses, masses + fields, 0.0)};
  if (the_case.has_fields()) values.insert(values.end(), masses, masses + fields);
  values.insert(values.end(), record.watched.data() + row * watched,
                record.watched.data() + (row + 1) * watched);
  return values;
}

std::vector<double> entries_of_field(const std::vector<double>& series, int field, int count) {
  std::vector<double> own;
  for (std::size_t i = field; i < series.size(); i += count) own.push_back(series[i]);
  return own;
}

}  // namespace etdweno::io

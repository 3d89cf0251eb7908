#include "io/run/record.hpp"

#include <cmath>
#include <numeric>

namespace etdweno::io {
namespace {

void add_row(Record& record, const Case& the_case, const Solver& solver) {
  record.times.push_back(solver.time());
  record.steps.push_back(solver.statistics().last_step);
  for (const FieldStatistics& field : the_case.statistics_of(solver))
    record.masses.push_back(field.mass.current);
  for (const double value : the_case.watch.values(solver)) record.watched.push_back(value);
}

void keep_even_rows(Record& record) {
  const std::size_t rows = record.times.size();
  for (std::vector<double>* series :
       {&record.times, &record.steps, &record.masses, &record.watched}) {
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

Record Record::up_to_date(const Case& the_case, const Solver& solver) const {
  Record all = *this;
  if (times.empty() || times.back() != solver.time()) add_row(all, the_case, solver);
  return all;
}

void Record::carry_over(const Watch& old, const Watch& now) {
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

std::vector<Column> history_of(const Case& the_case, const Record& record) {
  const int fields = the_case.field_count();
  std::vector<Column> columns{{"t", record.times}, {"mass", {}}};
  for (auto row = record.masses.begin(); row != record.masses.end(); row += fields)
    columns[1].values.push_back(std::accumulate(row, row + fields, 0.0));
  for (int n = 0; n < fields && the_case.has_fields(); ++n)
    columns.push_back(
        {"mass_" + the_case.fields[n].name, entries_of_field(record.masses, n, fields)});
  const auto count = static_cast<int>(the_case.watch.watched.size());
  for (int n = 0; n < count; ++n)
    columns.push_back({the_case.watch.watched[n].name, entries_of_field(record.watched, n, count)});
  return columns;
}

std::vector<double> entries_of_field(const std::vector<double>& series, int field, int count) {
  std::vector<double> own;
  for (std::size_t i = field; i < series.size(); i += count) own.push_back(series[i]);
  return own;
}

}  // namespace etdweno::io

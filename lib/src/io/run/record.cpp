#include "io/run/record.hpp"

#include <algorithm>
#include <cmath>
#include <map>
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
  record.flows.reserve((history_rows(the_case) + 2) * the_case.watch.flows.size());
  for (std::size_t n = 0; n < the_case.watch.flows.size(); ++n)
    record.flows.push_back(the_case.watch.flow_of(solver, n));
  for (const double slope : differentiate(the_case, solver, record.event, final_values))
    record.derivatives.push_back(slope);
}

std::array<std::vector<double>*, 6> series_of(Record& record) {
  return {&record.times,   &record.steps, &record.masses,
          &record.watched, &record.flows, &record.derivatives};
}

// Gives a series the columns `now`, from those of `old` with the same key, and else NaN.
template <class Column>
void carry_columns(std::vector<double>& series, std::size_t rows, const std::vector<Column>& old,
                   const std::vector<Column>& now, std::string Column::*key) {
  const auto same = [&](const Column& a, const Column& b) { return a.*key == b.*key; };
  if (std::equal(old.begin(), old.end(), now.begin(), now.end(), same)) return;
  std::map<std::string, std::size_t> places;
  for (std::size_t from = 0; from < old.size(); ++from) places[old[from].*key] = from;
  std::vector<double> kept(rows * now.size(), NAN);
  for (std::size_t column = 0; column < now.size(); ++column) {
    const auto from = places.find(now[column].*key);
    for (std::size_t row = 0; row < rows && from != places.end(); ++row)
      kept[row * now.size() + column] = series[row * old.size() + from->second];
  }
  series = std::move(kept);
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
  // The flows of thousands of wells would else take gigabytes.
  constexpr std::int64_t most_flow_entries = 2000000;
  const std::int64_t affordable =
      most_flow_entries / (1 + static_cast<std::int64_t>(the_case.watch.flows.size()));
  return std::clamp<std::int64_t>(affordable, 200, the_case.watch.watched.empty() ? 2000 : 50000);
}

std::int64_t history_width(const Case& the_case) {
  const std::size_t columns =
      2 + the_case.fields.size() + the_case.watch.watched.size() + the_case.watch.flows.size();
  return static_cast<std::int64_t>(columns * (1 + the_case.output.derivatives.size()));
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
  carry_columns(watched, times.size(), old.watched, now.watched, &Watched::identity);
  carry_columns(flows, times.size(), old.flows, now.flows, &WatchedFlow::column);
}

std::vector<std::string> history_names(const Case& the_case) {
  std::vector<std::string> names;
  for (const FinalName& name : final_names(the_case))
    names.push_back(names.empty() ? "t" : name.column);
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
  const std::size_t flows = the_case.watch.flows.size();
  values.insert(values.end(), record.flows.data() + row * flows,
                record.flows.data() + (row + 1) * flows);
  return values;
}

std::vector<double> entries_of_field(const std::vector<double>& series, int field, int count) {
  std::vector<double> own;
  for (std::size_t i = field; i < series.size(); i += count) own.push_back(series[i]);
  return own;
}

}  // namespace etdweno::io

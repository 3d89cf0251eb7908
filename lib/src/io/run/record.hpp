// What a run has done so far, apart from the solver's own state.
#pragma once

#include <string>
#include <vector>

#include "io/run/final_results.hpp"

namespace etdweno::io {

struct Record {
  // One time per snapshot, and one low and high per field of each.
  std::vector<double> snapshot_times, snapshot_lows, snapshot_highs;
  // The history: a row for the start and for each step, thinned out evenly as the run grows. A row
  // has a mass for each field, and a value for each probe, integral and flow.
  std::vector<double> times, steps, masses, watched, flows;
  // With output.derivatives: for each row and each parameter, those of all columns.
  std::vector<double> derivatives;
  Until* event = nullptr;  // while a run with time.until goes on
  double seconds = 0;      // of time stepping

  // These three are collective.
  void note_snapshot(const Case& the_case, const Solver& solver);
  void note_step(const Case& the_case, const Solver& solver);
  // After the values or the data have changed between two steps.
  void note_change(const Case& the_case, const Solver& solver);
  // After a restart: keeps the columns that both have, and leaves new ones empty so far.
  // The flows of `old` need only their columns' names.
  void carry_over(const Watch& old, const Watch& now);
};

// The most rows that the history keeps.
std::int64_t history_rows(const Case& the_case);

// The numbers in each of its rows.
std::int64_t history_width(const Case& the_case);

// While this lives, the record's last row is the present state, which thinning may have passed
// over. Collective.
class UpToDate {
 public:
  UpToDate(Record& record, const Case& the_case, const Solver& solver);
  UpToDate(const UpToDate&) = delete;
  UpToDate& operator=(const UpToDate&) = delete;
  ~UpToDate();

 private:
  Record& record_;
  std::size_t rows_;
};

// The history's columns: t, mass, the mass of each of several fields, the probes, the integrals,
// the fronts and the flows.
std::vector<std::string> history_names(const Case& the_case);
std::vector<double> history_row(const Case& the_case, const Record& record, std::size_t row);

// One field's entries in a series that has one per field.
std::vector<double> entries_of_field(const std::vector<double>& series, int field, int count);

}  // namespace etdweno::io

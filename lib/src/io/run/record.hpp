// What a run has done so far, apart from the solver's own state.
#pragma once

#include <string>
#include <vector>

#include "io/case/case.hpp"

namespace etdweno::io {

struct Record {
  // One time per snapshot, and one low and high per field of each.
  std::vector<double> snapshot_times, snapshot_lows, snapshot_highs;
  // The history: a row for the start and for each step, thinned out evenly as the run grows. A row
  // has a mass for each field, and a value for each probe and integral.
  std::vector<double> times, steps, masses, watched;
  double seconds = 0;  // of time stepping

  // These four are collective.
  void note_snapshot(const Case& the_case, const Solver& solver);
  void note_step(const Case& the_case, const Solver& solver);
  // After the values or the data have changed between two steps.
  void note_change(const Case& the_case, const Solver& solver);
  // A copy with the present state as its last row, which thinning may have passed over.
  Record up_to_date(const Case& the_case, const Solver& solver) const;
  // After a restart: keeps the columns that both have, and leaves new ones empty so far.
  void carry_over(const Watch& old, const Watch& now);
};

// The most rows that the history keeps.
std::int64_t history_rows(const Case& the_case);

struct Column {
  std::string name;
  std::vector<double> values;
};

// t, mass, the mass of each of several fields, the probes and the integrals.
std::vector<Column> history_of(const Case& the_case, const Record& record);

// One field's entries in a series that has one per field.
std::vector<double> entries_of_field(const std::vector<double>& series, int field, int count);

}  // namespace etdweno::io

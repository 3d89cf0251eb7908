// What a run has done so far, apart from the solver's own state.
#pragma once

#include <etdweno/solver.hpp>
#include <filesystem>
#include <string>
#include <vector>

namespace etdweno::io {

struct Record {
  // One time per snapshot, and one low and high per field of each.
  std::vector<double> snapshot_times, snapshot_lows, snapshot_highs;
  // One entry per step, thinned out evenly as the run grows. The masses have one per field of each.
  std::vector<double> times, steps, masses;
  double seconds = 0;  // of time stepping

  void note_step(const Solver& solver, const std::vector<FieldStatistics>& fields) {
    constexpr std::int64_t most = 2000;
    const Statistics& statistics = solver.statistics();
    std::int64_t stride = 1;
    while (statistics.steps > most * stride) stride *= 2;
    if (statistics.steps % stride != 0) return;
    for (std::vector<double>* series : {&masses, &steps, &times}) {
      if (times.size() < most) break;
      const std::size_t width = series->size() / times.size();
      for (std::size_t i = 0; i < most / 2 * width; ++i)
        (*series)[i] = (*series)[i + (i / width + 1) * width];
      series->resize(most / 2 * width);
    }
    times.push_back(solver.time());
    steps.push_back(statistics.last_step);
    for (const FieldStatistics& field : fields) masses.push_back(field.mass.current);
  }
};

// One field's entries in a series that has one per field.
inline std::vector<double> entries_of_field(const std::vector<double>& series, int field,
                                            int count) {
  std::vector<double> own;
  for (std::size_t i = field; i < series.size(); i += count) own.push_back(series[i]);
  return own;
}

// Relative to the results folder.
inline std::filesystem::path snapshot_file(std::size_t number, const std::string& extension) {
  const std::string digits = std::to_string(number);
  return "snapshots/u_" + std::string(digits.size() < 4 ? 4 - digits.size() : 0, '0') + digits +
         extension;
}

}  // namespace etdweno::io

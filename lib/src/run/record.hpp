// What a run has done so far, apart from the solver's own state.
#pragma once

#include <etdweno/solver.hpp>
#include <filesystem>
#include <string>
#include <vector>

namespace etdweno::io {

struct Record {
  // One entry per snapshot.
  std::vector<double> snapshot_times, snapshot_lows, snapshot_highs;
  // One entry per step, thinned out evenly as the run grows.
  std::vector<double> times, steps, masses;
  double seconds = 0;  // of time stepping

  void note_step(const Solver& solver) {
    constexpr std::int64_t most = 2000;
    const Statistics& statistics = solver.statistics();
    std::int64_t stride = 1;
    while (statistics.steps > most * stride) stride *= 2;
    if (statistics.steps % stride != 0) return;
    for (const auto& [series, value] : {std::pair{&times, solver.time()},
                                        {&steps, statistics.last_step},
                                        {&masses, statistics.mass.current}}) {
      if (series->size() >= most) {
        for (std::size_t i = 0; i < most / 2; ++i) (*series)[i] = (*series)[2 * i + 1];
        series->resize(most / 2);
      }
      series->push_back(value);
    }
  }
};

// Relative to the results folder.
inline std::filesystem::path snapshot_file(std::size_t number, const std::string& extension) {
  const std::string digits = std::to_string(number);
  return "snapshots/u_" + std::string(digits.size() < 4 ? 4 - digits.size() : 0, '0') + digits +
         extension;
}

}  // namespace etdweno::io

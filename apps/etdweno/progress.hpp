// Progress on standard error: one line that rewrites itself on a terminal, and rare lines
// elsewhere.
#pragma once

#include <etdweno/solver.hpp>

#include "io/run/stopwatch.hpp"

namespace etdweno::app {

using io::Stopwatch;

class Progress {
 public:
  Progress(double from, double to, bool quiet);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void update(const Solver& solver);
  void count(const std::string& things, std::size_t done, std::size_t all);

 private:
  bool is_due();
  // A part that is done of NaN is unknown.
  void show(double done, std::string line) const;

  Stopwatch watch_;
  double from_, to_;
  bool terminal_, shown_ = false;
  double due_;
};

}  // namespace etdweno::app

// Progress on standard error: one line that rewrites itself on a terminal, and rare lines
// elsewhere.
#pragma once

#include <chrono>
#include <etdweno/solver.hpp>

namespace etdweno::app {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

class Progress {
 public:
  Progress(double from, double to, bool quiet);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void update(const Solver& solver);

 private:
  Stopwatch watch_;
  double from_, to_;
  bool terminal_, shown_ = false;
  double due_;
};

}  // namespace etdweno::app

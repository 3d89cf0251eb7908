// steps.csv: a row for each attempt at a step. Rows are written as they come, so that a run that
// crawls can be watched.
#pragma once

#include <etdweno/solver.hpp>
#include <filesystem>
#include <fstream>

namespace etdweno::io {

// Whether the file begins as a log of steps does. Any other file of that name is the user's.
bool is_step_log(const std::filesystem::path& file);

class StepLog {
 public:
  // It keeps an earlier log's rows from before `start`, which a restart does not take again. Throws
  // InputError if the file is no log.
  StepLog(std::filesystem::path file, double start);

  // A failure shows only in `close`, so that it cannot stop one process of several within a step.
  void add(const StepAttempt& attempt);
  // Throws SolveError if a row was lost.
  void close();

 private:
  std::filesystem::path file_;
  std::ofstream stream_;
  int failure_ = 0;  // errno
};

}  // namespace etdweno::io

// Where a run puts its results: in a folder for the command, and in memory for Python.
#pragma once

#include <filesystem>
#include <string>

#include "io/run/record.hpp"
#include "io/run/summary.hpp"

namespace etdweno::io {

// Every member is collective.
class ResultStore {
 public:
  ResultStore() = default;
  ResultStore(const ResultStore&) = delete;
  ResultStore& operator=(const ResultStore&) = delete;
  virtual ~ResultStore() = default;

  // Before the record has it.
  virtual void store_snapshot(const Solver& solver) = 0;
  // The last must fit on a disk that has filled up.
  virtual void checkpoint(const Solver& /*solver*/, bool /*last*/) {}
  virtual void finish(const Solver& /*solver*/, const Outcome& /*outcome*/,
                      const std::string& /*summary*/) {}
  // Empty if there are no files.
  virtual std::filesystem::path folder() const { return {}; }

  Record record;
};

}  // namespace etdweno::io

/// @file
/// The exceptions that etdweno throws. The library never prints and never exits.
#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace etdweno {

/// The problem, the options or an argument are wrong. The message names the cause.
class InputError : public std::invalid_argument {
 public:
  explicit InputError(const std::string& cause, std::string key = {})
      : std::invalid_argument(cause), key_(std::move(key)) {}

  /// The setting at fault as a case file names it, such as "grid.cells". May be empty.
  const std::string& key() const { return key_; }

 private:
  std::string key_;
};

/// A computation failed. A Solver that throws this still holds its last good state.
class SolveError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace etdweno

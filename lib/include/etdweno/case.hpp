/// @file
/// Case files, formulas and checkpoints, from C++. Link `etdweno::cases`, which
/// `find_package(etdweno COMPONENTS cases)` gives.
#pragma once

#include <etdweno/solver.hpp>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace etdweno {

/// A formula of u, x, y, z and t, in the language of case files, as a term that runs on the device.
/// @param text Such as "k * abs(u) * u".
/// @param parameters Formulas by name, such as {{"k", "0.5"}}.
/// @throws InputError, naming the fault and its place in the text.
Function parse_formula(const std::string& text,
                       const std::map<std::string, std::string>& parameters = {});

/// A case file, read and checked. It must not outlive Kokkos. On several processes every call but
/// the getters is collective.
class Case {
 public:
  /// @param file_or_name A TOML file, or the name of a bundled case.
  /// @param overrides Assignments as for the command's --set, such as "time.end=2".
  /// @param resources The execution space instance and the processes to run on.
  /// @throws InputError, naming the place in the file.
  explicit Case(const std::string& file_or_name, const std::vector<std::string>& overrides = {},
                const Resources& resources = {});

  /// The case's problem, without initial values that come from files.
  const Problem& problem() const;
  /// The case's settings of the solver.
  const Options& options() const;
  /// Warnings of what may be mistakes in the case file.
  const std::vector<std::string>& warnings() const;
  /// A solver at the case's start. It solves; the case's output, probes and `time.until` are the
  /// command's business.
  Solver make_solver() const;

  /// Stores a solver of this case, in a file from which the command's --restart can go on too. An
  /// earlier file stays whole until the new one is. These two throw InputError in a build without
  /// HDF5.
  void write_checkpoint(const std::filesystem::path& file, const Solver& solver) const;
  /// Lets a solver of this case go on from such a file, on any number of processes.
  /// @throws InputError if the file is damaged, or belongs to another problem.
  void restore_checkpoint(const std::filesystem::path& file, Solver& solver) const;

 private:
  struct Implementation;
  std::shared_ptr<const Implementation> implementation_;
};

}  // namespace etdweno

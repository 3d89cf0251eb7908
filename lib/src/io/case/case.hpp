// A case file, read and checked. docs/cases.md is its reference.
#pragma once

#include <etdweno/solver.hpp>
#include <filesystem>
#include <optional>
#include <set>

#include "io/case/picture_plan.hpp"
#include "io/case/readers/data_reader.hpp"
#include "io/case/watch.hpp"

namespace etdweno::io {

constexpr int max_snapshots = 100000;
constexpr int max_snapshot_digits = 9;

struct OutputPlan {
  std::vector<double> times;  // rising, after the start; steps land on these
  bool times_chosen = false;
  int digits = 4;  // of the snapshots' numbers, at least
  bool csv = false, vtk = false, hdf5 = false, png = true, netcdf = false;
  bool fluxes = false;
  double checkpoint_seconds = 600;
  // The parameters in which derivatives are wanted, and their values.
  std::vector<std::string> derivatives;
  std::vector<double> parameters;
};

struct CaseField {
  std::string name;  // what formulas and results call it
  std::filesystem::path initial_file{};
  std::optional<formula::Formula> exact{};
};

struct Case {
  std::string name, title;
  std::vector<CaseField> fields;  // the one unknown, or those of [fields]
  Value document;
  Problem problem;  // without the values of initial files
  Options options;
  Calendar calendar;
  std::map<std::string, std::shared_ptr<formula::Datum>> data;
  std::vector<std::filesystem::path> data_files;

  Files files;
  OutputPlan output;
  PicturePlan pictures;
  Watch watch;
  // What defines the problem, by key. Two cases that agree in it may share a checkpoint.
  std::map<std::string, std::string> identity;
  std::string
      wells_of_tables;  // the same for wells from files, which a checkpoint's case cannot read
  // For each comparison of position in its formulas, the constants that it is made of.
  std::vector<double> jumps;
  std::vector<std::string> warnings;             // about what may be a slip in the text
  mutable std::set<std::string> start_warnings;  // about initial files, as found by make_solver
  mutable std::map<std::vector<double>, std::shared_ptr<const Case>> variations;

  // Whether results have a leading axis for the fields.
  bool has_fields() const { return !problem.fields.empty(); }
  int field_count() const { return static_cast<int>(fields.size()); }
  // The fields' names, separated by blanks.
  std::string field_names() const;
  // The range and the budget of each field, without its flows.
  std::vector<FieldStatistics> statistics_of(const Solver& solver) const;

  // Reads the initial files, if any. Errors name the place in the case file. Collective.
  Solver make_solver(const Resources& resources = {}) const;
  // The same case with these values of output.derivatives. It is read once, and then kept.
  const Case& with_parameters(const std::vector<double>& values) const;
  // Whether this one of output.derivatives changes `jumps`, once a solver has been made.
  bool moves_a_jump(std::size_t parameter) const;
  // With the values of its initial files in this process's block. Collective.
  Problem filled_problem(const Resources& resources) const;
  // The warnings of the case and of the solver.
  std::vector<std::string> all_warnings(const Solver& solver) const;
  Errors errors_of(const Solver& solver, int field = 0) const;
  // Rethrows an error of the library with the place in the case file.
  [[noreturn]] void fail(const InputError& error) const;
};

// `file` names the text in messages, and relative paths start from its folder.
Case parse_case(std::string_view text, const std::filesystem::path& file,
                const std::vector<std::string>& overrides = {}, Files files = {});
// Text that a program wrote, so that its lines mean nothing to a user.
Case parse_generated_case(std::string_view text, const std::vector<std::string>& overrides,
                          Files files);
// The text that a checkpoint holds. Its data are not read, and are of the same kinds as
// `present`'s.
Case parse_stored_case(std::string_view text, const Case& present);
// The same document with more overrides. Its formulas and its data are read again.
Case with_overrides(const Case& original, const std::vector<std::string>& overrides);
// The values of some parameters, one for each member.
using MemberValues = std::map<std::string, std::vector<double>>;
// The same document as a batch of those members.
Case with_members(const Case& original, const MemberValues& members);
// A file, or else the name of a bundled case.
Case load_case(const std::string& file_or_name, const std::vector<std::string>& overrides = {},
               Files files = {});

}  // namespace etdweno::io

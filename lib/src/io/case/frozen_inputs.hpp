// Copies of a case and of its data files. All members of a sweep read these, so they solve the same
// problem however the originals change meanwhile.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "io/case/document.hpp"

namespace etdweno::io {

// A process that has this variable reads the copies in that folder.
constexpr const char* frozen_inputs_variable = "ETDWENO_INPUTS";

struct CaseText {
  std::string text;
  std::filesystem::path file;  // names it in messages, and relative paths start from its folder
};
// A file, or else a bundled case; or the copy of either, if `frozen` is not empty and has one.
CaseText find_case(const std::string& file_or_name, const std::filesystem::path& frozen = {});

// Where the copy is of a file that a case calls so.
std::filesystem::path frozen_copy(const std::filesystem::path& frozen, const std::string& typed);

// The case, and the files that it names with any of these lists of overrides.
class CaseInputs {
 public:
  CaseInputs(CaseText text, const std::vector<std::vector<std::string>>& overrides);

  // Throws SolveError if the folder cannot take them.
  void copy_to(const std::filesystem::path& frozen) const;
  bool are_the_same_in(const std::filesystem::path& frozen) const;

 private:
  void note_files(const Value& value);

  CaseText case_;
  std::map<std::string, std::filesystem::path> files_;  // by their names as typed
  std::vector<std::string> absent_;                     // as they were typed
};

}  // namespace etdweno::io

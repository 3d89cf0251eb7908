#include "io/case/frozen_inputs.hpp"

#include <algorithm>
#include <etdweno/error.hpp>
#include <fstream>
#include <iterator>
#include <set>

#include "io/case/bundled.hpp"
#include "io/case/files.hpp"
#include "io/formats/text.hpp"
#include "io/formats/whole_file.hpp"

namespace etdweno::io {
namespace {

constexpr const char* frozen_case = "case.toml";

bool have_same_bytes(const std::filesystem::path& first, const std::filesystem::path& second) {
  std::ifstream one(first, std::ios::binary);
  std::ifstream other(second, std::ios::binary);
  using Bytes = std::istreambuf_iterator<char>;
  return one && other && std::equal(Bytes(one), Bytes(), Bytes(other), Bytes());
}

}  // namespace

CaseText find_case(const std::string& file_or_name, const std::filesystem::path& frozen) {
  const std::filesystem::path file = file_or_name;
  std::error_code ignored;
  if (!frozen.empty() && exists(frozen / frozen_case, ignored))
    return {read_text(frozen / frozen_case, max_case_bytes), file};
  if (is_regular_file(file, ignored) || file.has_parent_path() || file.has_extension())
    return {read_text(file, max_case_bytes), file};
  const BundledFile& bundled = bundled_case(file_or_name);
  return {std::string(bundled.text), bundled.name};
}

// Two files of one name in different folders stay apart.
std::filesystem::path frozen_copy(const std::filesystem::path& frozen, const std::string& typed) {
  std::string name = typed;
  replace_all(name, "%", "%25");
  replace_all(name, "/", "%2F");
  constexpr std::size_t longest = 200;  // file systems take 255 bytes
  if (name.size() > longest)
    name = std::to_string(std::hash<std::string>()(name)) + name.substr(name.size() - longest);
  return frozen / "data" / name;
}

CaseInputs::CaseInputs(CaseText text, const std::vector<std::vector<std::string>>& overrides)
    : case_(std::move(text)) {
  std::set<std::string> assignments;
  for (const std::vector<std::string>& own : overrides) assignments.insert(own.begin(), own.end());
  note_files(parse_document(case_.text, case_.file.string(), Author::program));
  for (const std::string& assignment : assignments) {
    Value setting;
    try {
      apply_override(setting, assignment);
    } catch (const InputError&) {
      continue;  // its member will say so
    }
    note_files(setting);
  }
}

// NOLINTNEXTLINE(misc-no-recursion): the reader limits the depth.
void CaseInputs::note_files(const Value& value) {
  for (const Value& item : value.items) note_files(item);
  if (value.kind != Value::Kind::text || value.text.empty() ||
      (value.name != "file" && value.name != "field" && value.name != "table"))
    return;
  std::error_code ignored;
  const std::filesystem::path file = path_in(case_.file.parent_path(), value.text);
  if (is_regular_file(file, ignored)) {
    files_[value.text] = file;
  } else {
    absent_.push_back(value.text);
  }
}

void CaseInputs::copy_to(const std::filesystem::path& frozen) const {
  try {
    create_directories(files_.empty() ? frozen : frozen / "data");
    // A copy from an earlier sweep would stand in for such a file.
    for (const std::string& typed : absent_) remove(frozen_copy(frozen, typed));
    for (const auto& [typed, file] : files_) {
      const std::filesystem::path copy = frozen_copy(frozen, typed);
      remove(copy);  // an earlier one may be read-only
      copy_file(file, copy);
    }
  } catch (const std::filesystem::filesystem_error& error) {
    throw SolveError("cannot copy the case's files to " + frozen.string() + ": " +
                     error.code().message());
  }
  write_file(frozen / frozen_case, case_.text);
}

bool CaseInputs::are_the_same_in(const std::filesystem::path& frozen) const {
  std::error_code ignored;
  return exists(frozen / frozen_case, ignored) &&
         read_text(frozen / frozen_case, max_case_bytes) == case_.text &&
         std::all_of(files_.begin(), files_.end(), [&](const auto& entry) {
           return have_same_bytes(entry.second, frozen_copy(frozen, entry.first));
         });
}

}  // namespace etdweno::io

#include "io/case/bundled.hpp"

#include <algorithm>
#include <etdweno/error.hpp>
#include <filesystem>

#include "formula/names.hpp"

namespace etdweno::io {
namespace {

const BundledFile* find_bundled(std::string_view file_name) {
  const auto& files = bundled_files();
  const auto found = std::find_if(files.begin(), files.end(),
                                  [&](const auto& file) { return file.name == file_name; });
  return found == files.end() ? nullptr : &*found;
}

}  // namespace

std::vector<std::string> bundled_case_names() {
  std::vector<std::string> names;
  for (const BundledFile& file : bundled_files()) {
    const std::filesystem::path path = file.name;
    if (path.extension() == ".toml") names.push_back(path.stem().string());
  }
  std::sort(names.begin(), names.end());
  return names;
}

const BundledFile& bundled_case(const std::string& name) {
  const BundledFile* file = find_bundled(formula::lower_case(name) + ".toml");
  if (file == nullptr) {
    throw InputError("'" + name + "' is neither a file nor a bundled case" +
                     formula::suggestion(name, bundled_case_names()));
  }
  return *file;
}

std::string_view bundled_text(std::string_view file_name) {
  const BundledFile* file = find_bundled(file_name);
  if (file == nullptr) throw std::logic_error(std::string(file_name) + " is not bundled");
  return file->text;
}

}  // namespace etdweno::io
